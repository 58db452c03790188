select * exclude (run_id, excess, paid_weight)
from reserves
where run_id = $run_id
order by line, segment, origin
