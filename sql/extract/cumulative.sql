-- Balances, placed in cells. Several origin dates in one period are parts of it, and are summed.

create table balances as
with stated as (
    select
        line,
        segment,
        origin,
        valuation,
        count(*) as source_rows,
        max(exact(paid)) as paid,
        min(exact(paid)) as lowest_paid,
        sum(exact(paid)) as source_paid,
        max(exact(reported)) as reported,
        min(exact(reported)) as lowest_reported,
        sum(exact(reported)) as source_reported
    from loss_rows
    group by all
)

select
    *,
    origin_month(origin) as origin_month,
    month_of(valuation) as valuation_month,
    case
        when valuation > as_of() then 'after_as_of'
        when month_of(origin) >= newest_origin() + origin_months() then 'before_accident'
        when month_of(valuation) < origin_month(origin) then 'before_accident'
        when month_of(valuation) != valuation_month(valuation) then 'between_valuations'
        when valuation < max(valuation) over same_month then 'between_valuations'
        when paid != lowest_paid or reported != lowest_reported then 'conflicting'
        else 'used'
    end as treatment
from stated
window same_month as (partition by line, segment, origin, month_of(valuation));

create view loss_treatments as
select line, segment, treatment, 1 as source_rows, paid, reported
from balances
union all
select
    line,
    segment,
    if(treatment = 'used', 'repeated', treatment),
    source_rows - 1,
    source_paid - paid,
    source_reported - reported
from balances
where source_rows > 1;

create table cells as
with summed as (
    select
        line,
        segment,
        origin_month,
        valuation_month,
        count(*) as parts,
        count(paid) filter (treatment = 'used') as paid_parts,
        count(reported) filter (treatment = 'used') as reported_parts,
        sum(paid) filter (treatment = 'used') as paid,
        sum(reported) filter (treatment = 'used') as reported
    from balances
    where treatment in ('used', 'conflicting')
    group by all
),

-- Only an origin with several dates in one cell has parts. Elsewhere the date is just a label.
parts as (
    select line, segment, origin_month, origin, least(month_of(origin), min(valuation_month)) as due_from
    from balances
    semi join (from summed where parts > 1) using (line, segment, origin_month)
    where treatment in ('used', 'conflicting')
    group by line, segment, origin_month, origin
),

expected as (
    select line, segment, origin_month, valuation_month, count(*) as parts_due
    from summed
    inner join parts using (line, segment, origin_month)
    where due_from <= valuation_month
    group by all
)

-- A sum that lacks one of its parts is unknown.
select
    line,
    segment,
    origin_month,
    valuation_month,
    if(paid_parts >= coalesce(parts_due, 1), paid, null) as paid,
    if(reported_parts >= coalesce(parts_due, 1), reported, null) as reported
from summed
left join expected using (line, segment, origin_month, valuation_month);
