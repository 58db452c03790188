select line, segment, basis, origin, age, movement, set_aside
from large_movements
where run_id = $run_id
order by line, segment, origin desc, age, basis
