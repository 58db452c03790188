-- Movements or claim transactions, summed into cells in one pass over the source.

create type if not exists timing as enum ('usual', 'late', 'early', 'before_period');

-- Every source row passes through here, so it does the least that it can before grouping.
-- It is summed twice, by cell and by accident month, since both at once would be far more groups.
create table movements as
with sums as (
    select
        line,
        segment,
        month_of(origin) as month,
        (newest_origin() + origin_months() - 1 - month_of(origin)) // origin_months() as origins_back,
        (month_of(as_of()) - month_of(valuation)) // development_months() as valuations_back,
        case
            when valuation > as_of() then 'late'::timing
            when valuation >= origin then 'usual'::timing
            -- A row valued before its whole origin period cannot be placed at any age.
            when is_before_period(origin, valuation) then 'before_period'::timing
            else 'early'::timing
        end as timing,
        min(origin) as first_accident,
        max(origin) as last_accident,
        min(valuation) as first_valuation,
        max(valuation) as last_valuation,
        count(*) as source_rows,
        sum(movement(paid)) as paid,
        sum(movement(reported)) as reported,
        sum(movement(columns('_count$|^ceded_')))
    from loss_rows
    group by line, segment, timing, grouping sets ((origins_back, valuations_back), (month))
)

select
    *,
    origin_month(first_accident) as origin_month,
    month_of(as_of()) - valuations_back * development_months() as valuation_month,
    timing = 'late' as is_late,
    timing = 'early' as is_early,
    timing = 'before_period' as is_before_period
from sums;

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
where month is null
group by all;

create table cells as
select line, segment, origin_month, valuation_month, sum(columns('^(paid|reported|.*_count|ceded_.*)$'))
from treated
where treatment = 'used' and month is null
group by all;

create view currency_cells as
select line, segment, origin_month(origin) as origin_month, null as valuation_month, currency, exact(columns('^(ceded_)?(paid|reported)$'))
from loss_rows
where treatment(valuation > as_of(), valuation < origin, is_before_period(origin, valuation), origin_month(origin)) = 'used';

set variable one_row_in = (select sum(source_rows) // getvariable('sampled_rows') + 1 from loss_treatments)::ubigint;

create view loss_dates as
select origin_month, treatment, first_valuation, last_valuation, source_rows
from treated
where month is null;

create table loss_months as
select line, segment, month, sum(columns('^(paid|reported)$'))
from treated
where treatment = 'used' and month is not null
group by all;

-- Movements that come only once a quarter, half or year are a triangle's diagonals, not transactions.
-- They say nothing of the balances in between. The newest diagonal may be a short one.
create table diagonals as
with days as (
    select distinct unnest([first_valuation, last_valuation]) as day
    from loss_dates
    where treatment = 'used'
),

dated as (
    select *, max(day) over () as newest from days
)

select months_apart, month_of(min(day)) as first_month, valuation_month(max(newest)) as last_month
from dated, (values (3), (6), (12)) as spacings (months_apart)
where day < newest and months_apart >= development_months()
group by months_apart
having count(*) >= 3 and bool_and(day = last_day(day)) and count(distinct month(day) % months_apart) = 1
order by months_apart desc
limit 1;

insert into findings
select
    null,
    null,
    'warning',
    'mostly_between_valuations',
    format(
        'The movements are summed every {} months from {}, so the balances are unknown at the earlier valuations, '
        || 'which step back {} months at a time from {}. To use the history, set calendar.development = "{}".',
        months_apart,
        first_day(first_month + 1) - 1,
        development_months(),
        as_of(),
        period_dividing(month_of(as_of()) - first_month)
    )
from diagonals
where valuation_month(first_day(first_month)) != first_month;
