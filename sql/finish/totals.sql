-- The rows of `uncertainty` for each `part` of the book that `members` gives, and each of its lines. Means add up. The shared parts of a line's
-- errors add up in full, and lines are correlated as `line_correlations` says. Skews add up as third
-- moments do. There is no total where a segment failed or the segments differ in basis.

with sized as (
    select *, count(*) over (partition by part, line) as segments, count(distinct line) over (partition by part) as line_count
    from members
),

lines as (
    select
        part,
        line,
        any_value(line_count) as line_count,
        horizon,
        min(basis) as basis,
        fsum(selected order by segment) as selected,
        fsum(mean order by segment) as mean,
        fsum(standard_error order by segment) as errors,
        fsum(standard_error ^ 2 order by segment) as squares,
        squares + fsum(shared_standard_error order by segment) ^ 2 - fsum(shared_standard_error ^ 2 order by segment) as variance,
        fsum(skew * (standard_error ^ 3 - shared_standard_error ^ 3) order by segment)
            + fsum(cbrt(skew) * shared_standard_error order by segment) ^ 3 as third_moment
    from uncertainty
    inner join sized using (line, segment)
    where horizon != 'next_period'
    group by part, line, horizon
    having min(basis) = max(basis) and count(*) = any_value(segments)
),

book as (
    select
        part,
        horizon,
        min(basis) as basis,
        fsum(selected order by line) as selected,
        fsum(mean order by line) as mean,
        fsum(sqrt(lines.variance) order by line) as errors,
        fsum(lines.variance order by line) as squares,
        fsum(lines.variance * (1 - correlation) order by line) + fsum(sqrt(lines.variance * correlation) order by line) ^ 2 as variance,
        fsum(lines.third_moment * (1 - correlation ^ 1.5) order by line)
            + fsum(cbrt(lines.third_moment) * sqrt(correlation) order by line) ^ 3 as third_moment
    from lines
    inner join line_correlations using (line)
    group by part, horizon
    having min(basis) = max(basis) and count(*) = any_value(line_count)
)

select
    part,
    line,
    horizon,
    basis,
    selected,
    mean,
    sqrt(variance) as standard_error,
    greatest(if(variance > 0, third_moment / variance ^ 1.5, 0), getvariable('least_total_skew')) as skew,
    if(errors ^ 2 > squares * (1 + getvariable('rounding_share')), (variance - squares) / (errors ^ 2 - squares), null) as correlation
from (from lines union all by name from book)
order by part, line, horizon
