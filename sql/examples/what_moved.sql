-- What moved the loss ratio most, when, and at which level. Needs `[rssm] enabled = true`.
select level, line, segment, basis, origin, change, change_to_date
from rssm_changes
where run_id = (select arg_max(run_id, created_at) from runs)
order by abs(ln(1 + change_to_date)) desc, level, line, segment, basis, origin
limit 20;
