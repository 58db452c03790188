-- Unpaid losses and their present value for each segment, line and the book. As with the ranges,
-- there is no total unless every one of its segments has cash flows.

with segments as (
    select
        line,
        segment,
        any_value(unpaid) as unpaid,
        if(count(discounted_payments) > 0, fsum(discounted_payments order by valuation), null) as discounted_unpaid
    from cash_flows
    inner join (select line, segment, selected as unpaid from uncertainty where horizon = 'ultimate') using (line, segment)
    group by line, segment
),

totals as (
    select
        line,
        segment,
        fsum(unpaid order by line, segment) as unpaid,
        if(count(discounted_unpaid) = count(*), fsum(discounted_unpaid order by line, segment), null) as discounted_unpaid
    from segment_status
    left join segments using (line, segment)
    group by rollup (line, segment)
    having count(segments.unpaid) = count(*)
)

select totals.*, mean, median, standard_error, skew
from totals
inner join uncertainty
    on totals.line is not distinct from uncertainty.line and totals.segment is not distinct from uncertainty.segment
where horizon = 'ultimate'
order by totals.line, totals.segment
