-- As with provisions, there is no total unless every one of its segments has cash flows.
with flows as (
    select
        line,
        segment,
        valuation,
        fsum(payments) as payments,
        if(count(distinct discount_factor) = 1 and count(discount_factor) = count(*), min(discount_factor), null)
            as discount_factor,
        whole_sum(discounted_payments) as discounted_payments
    from cash_flows
    where run_id = $run_id
    group by valuation, rollup (line, segment)
)

select case when line is null then 'book' when segment is null then 'line' else 'segment' end as level, *
from flows
where segment is not null or exists (
    from provisions
    where run_id = $run_id and provisions.segment is null and provisions.line is not distinct from flows.line
)
order by level, line, segment, valuation
