select * exclude (run_id)
from movements
where run_id = $run_id
order by line, segment, origin
