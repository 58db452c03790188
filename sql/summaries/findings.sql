-- One run's failures and its warnings on whole sources, each on its own, and one example of each other kind of warning.
select
    severity,
    code,
    count(distinct (line, segment)) as places,
    first(concat_ws('/', line, segment) order by line, segment, basis, message) as place,
    first(message order by line, segment, basis, message) as message,
    severity = 'warning' and bool_or(step in ('extract', 'check')) as is_of_inputs
from findings
where run_id = $run_id and severity != 'info'
group by severity, code, if(severity = 'error' or (step = 'extract' and line is null), message, null)
order by severity, is_of_inputs desc, places desc, code, place, message
