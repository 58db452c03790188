-- The part of each cell's movement by which single claims, taken to date, exceed their line's cap.

create table claims as
select
    line,
    segment,
    claim,
    origin_month(origin) as origin_month,
    valuation_month(valuation) as valuation_month,
    sum(exact(paid)) as paid,
    sum(exact(reported)) as reported
from loss_rows
where cap_of(line) is not null
    and treatment(valuation > as_of(), valuation < origin, is_before_period(origin, valuation), origin_month(origin)) = 'used'
group by all;

create macro excess_movement(movement, to_date, cap) as
    greatest(to_date - cap, 0) - greatest(to_date - coalesce(movement, 0) - cap, 0);

create table excess as
with by_claim as (
    select
        *,
        excess_movement(paid, sum(paid) over to_date, cap_of(line)) as paid_excess,
        excess_movement(reported, sum(reported) over to_date, cap_of(line)) as reported_excess
    from claims
    window to_date as (partition by line, segment, claim, origin_month order by valuation_month)
)

select line, segment, origin_month, valuation_month, sum(if(claim is null, 0, columns('_excess$')))
from by_claim
group by all;
