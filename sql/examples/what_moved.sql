-- What moved the loss ratio most, when, and at which level. Needs `[rssm] enabled = true`.
-- Each figure is a change with all its effect by the latest origin: 0.05 is 5% higher.
-- The bases are fitted apart, so a change that both show is the firmer. NULL is none on that basis.
select
    level,
    line,
    segment,
    origin,
    any_value(change_to_date) filter (basis = 'paid') as paid_change,
    any_value(change_to_date) filter (basis = 'reported') as reported_change
from rssm_changes
where run_id = (select arg_max(run_id, created_at) from runs)
group by level, line, segment, origin
order by max(abs(ln(1 + change_to_date))) desc, level, line, segment, origin
limit 20;
