select * exclude (run_id, as_of)
from group_totals
where run_id = $run_id
order by "grouping", name
