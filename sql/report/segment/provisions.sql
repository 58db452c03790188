select * exclude (run_id)
from provisions
where run_id = $run_id and segment is not null
