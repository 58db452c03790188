select * exclude (run_id)
from judgements
where run_id = $run_id
order by line, segment, entry
