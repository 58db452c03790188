-- Payments expected in the twelve months after the newest close, by line.
with close as (
    from runs order by created_at desc limit 1
),

by_origin as (
    select line, arg_max(paid, age) - arg_min(paid, age) as payments
    from projections
    inner join close using (run_id)
    where origin + to_months(age) <= as_of + 1 + interval 12 month
    group by line, segment, origin
)

select line, sum(payments) as payments
from by_origin
group by line
order by line;
