select line, segment, basis, age, own, benchmark, selected
from patterns
where run_id = $run_id
order by line, segment, basis, age
