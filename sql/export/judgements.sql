select
    line,
    segment,
    kind,
    author,
    reason,
    * exclude (run_id, line, segment, entry, kind, author, reason) replace (if(line_wide, 'yes', 'no') as line_wide)
from judgements
where run_id = $run_id
order by line, segment, entry
