select * exclude (run_id, large), large
from reserves
where run_id = $run_id
order by line, segment, origin
