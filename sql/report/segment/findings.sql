select line, segment, severity, basis, code, message
from findings
where run_id = $run_id and segment is not null
order by line, segment, severity = 'info', code, basis, message
