-- One run's failures, each on its own, and its warnings, with one example of each kind.
select
    severity,
    code,
    count(distinct (line, segment)) as places,
    first(concat_ws('/', line, segment) order by line, segment, basis, message) as place,
    first(message order by line, segment, basis, message) as message
from findings
where run_id = $run_id and severity != 'info'
group by severity, code, if(severity = 'error', message, null)
order by severity, places desc, code, place
