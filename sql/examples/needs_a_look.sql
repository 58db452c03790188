-- Failures first, then warnings, in the newest run.
select severity, line, segment, basis, code, message
from findings
where run_id = (select arg_max(run_id, created_at) from runs) and severity != 'info'
order by severity, line, segment, code;
