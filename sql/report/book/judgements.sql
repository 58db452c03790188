-- An entry written for a whole line is listed once.
select distinct line, if(line_wide, null, segment) as segment, * exclude (run_id, line, segment, entry)
from judgements
where run_id = $run_id
order by all nulls first
