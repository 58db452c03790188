select * exclude (run_id)
from tails
where run_id = $run_id
order by line, segment, basis
