-- Movements or claim transactions, summed into cells in one pass over the source.

create or replace view placed as
select
    *,
    origin_month(origin) as origin_month,
    valuation_month(valuation) as valuation_month,
    valuation > as_of() as is_late,
    valuation < origin as is_early
from loss_rows;

create table movements as
select
    line,
    segment,
    origin_month,
    valuation_month,
    is_late,
    is_early,
    -- A row valued before its whole origin period cannot be placed at any age.
    if(is_early, is_before_period(origin, valuation), false) as is_before_period,
    min(origin) as first_accident,
    max(origin) as last_accident,
    count(*) as source_rows,
    sum(movement(paid)) as paid,
    sum(movement(reported)) as reported,
    sum(movement(claim_count)) as claim_count
from placed
group by all;

-- Where a period has a single origin date, that date is a label and not the day of an accident.
create table dated_periods as
select origin_month
from movements
where not (is_late or is_before_period)
group by origin_month
having min(first_accident) < max(last_accident);

create macro treatment(is_late, is_early, is_before_period, period) as
case
    when is_late then 'after_as_of'
    when is_before_period or (is_early and period in (from dated_periods)) then 'before_accident'
    else 'used'
end;

create view treated as
select *, treatment(is_late, is_early, is_before_period, origin_month) as treatment
from movements;

create table loss_treatments as
select line, segment, treatment, sum(source_rows) as source_rows, sum(columns('^(paid|reported)$'))
from treated
group by all;

create table cells as
select line, segment, origin_month, valuation_month, sum(columns('^(paid|reported|claim_count)$'))
from treated
where treatment = 'used'
group by all;
