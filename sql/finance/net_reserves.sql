select * exclude (run_id)
from net_reserves
where run_id = $run_id
order by line, segment, origin
