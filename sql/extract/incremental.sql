-- Movements or claim transactions, summed into cells in one pass over the source.

create table movements as
select
    line,
    segment,
    origin_month(origin) as origin_month,
    valuation_month(valuation) as valuation_month,
    case
        when valuation > as_of() then 'after_as_of'
        when origin > as_of() and month_of(origin) >= newest_origin() + origin_months() then 'before_accident'
        when month_of(valuation) < origin_month(origin) then 'before_accident'
        else 'used'
    end as treatment,
    valuation < origin as is_early,
    min(origin) as first_accident,
    max(origin) as last_accident,
    count(*) as source_rows,
    sum(exact(paid)) as paid,
    sum(exact(reported)) as reported
from loss_rows
group by all;

-- Where each period has a single origin date, that date is a label and not the day of an accident.
update movements
set treatment = 'before_accident'
where treatment = 'used' and is_early and origin_month in (
    select origin_month
    from movements
    where treatment = 'used'
    group by origin_month
    having min(first_accident) < max(last_accident)
);

create view loss_treatments as
select line, segment, treatment, source_rows, paid, reported
from movements;

create view cells as
select line, segment, origin_month, valuation_month, sum(paid) as paid, sum(reported) as reported
from movements
where treatment = 'used'
group by all;
