select line, segment, kind, author, reason, * exclude (run_id, line, segment, entry, kind, author, reason)
from judgements
where run_id = $run_id
order by line, segment, entry
