select case when line is null then 'book' when segment is null then 'line' else 'segment' end as level, * exclude (run_id, mean), mean
from provisions
where run_id = $run_id
order by level, line, segment
