select line, segment, origin, age, basis, movement, set_aside, value as load
from large_movements
left join (
    select run_id, line, segment, value from parameters where run_id = $run_id and model = 'large' and parameter = 'load'
) using (run_id, line, segment)
where run_id = $run_id
order by line, segment, origin, age, basis
