-- Warnings where what became of the loss rows points to a mistake.

-- The rows stop short of the as-of date, and the next ones are a diagonal: several origins on one day.
insert into findings
with edges as (
    select
        max(last_valuation) filter (treatment != 'after_as_of') as last_before,
        min(first_valuation) filter (treatment = 'after_as_of') as first_after
    from loss_dates
)

select
    null,
    null,
    'warning',
    'diagonal_after_as_of',
    format(
        'The losses have no row after {} until a diagonal dated {}, which is after the as-of date and is left out. '
        || 'If it is the period being closed, date it {}. Otherwise close on a date that the data have.',
        last_before, first_after, as_of()
    )
from loss_dates, edges
where month_of(last_before) < month_of(as_of()) and first_valuation = first_after and last_valuation = first_after
group by last_before, first_after
having count(distinct origin_month) > 1;

insert into findings
with dated as (
    select month_of(as_of()) - month_of(last_valuation) as months_back, source_rows
    from loss_dates
    where getvariable('kind') = 'cumulative' and treatment in ('used', 'between_valuations')
)

select
    null,
    null,
    'warning',
    'mostly_between_valuations',
    format(
        '{} of {} loss rows are left out, since they lie between the valuations, which step back {} months at a time '
        || 'from {}. To use them, set calendar.development = "{}".',
        sum(source_rows) filter (months_back % development_months() != 0),
        sum(source_rows),
        development_months(),
        as_of(),
        period_dividing(list_reduce(list(distinct months_back), lambda one, other: gcd(one, other)))
    )
from dated
having 2 * sum(source_rows) filter (months_back % development_months() != 0) > sum(source_rows);

-- The origins that begin once the movements have show how soon a first movement usually comes.
insert into findings
with firsts as (
    select
        line,
        segment,
        origin_month,
        min(valuation_month) as first_month,
        min(first_month) over (partition by line, segment) as opening,
        origin_month + origin_months() <= opening - development_months() + 1 as is_earlier
    from cells
    -- A stated zero is a row like any other, unless the whole book has only zeros until then.
    where getvariable('kind') = 'incremental'
        and coalesce(paid, reported) is not null
        and valuation_month >= (select min(valuation_month) from cells where paid != 0 or reported != 0)
    group by line, segment, origin_month
),

waits as (
    select
        line,
        segment,
        opening,
        min(origin_month) as oldest,
        opening - oldest + 1 as wait,
        quantile_disc(first_month - origin_month + 1, 0.9) filter (not is_earlier) as usual_wait
    from firsts
    group by line, segment, opening
    having count(*) > 3 and count(*) filter (first_month = opening) > 1
)

select
    line,
    segment,
    'warning',
    'movements_start_late',
    format(
        'There is no movement before the period to {}, though origins go back to {}. Balances build up from zero, so '
        || 'the older origins and the factors are wrong if earlier movements are missing. Supply them, give balances '
        || 'with amounts = "cumulative", or leave out those origins.',
        first_day(opening + 1) - 1, first_day(oldest)
    )
from waits
where wait >= greatest(2 * usual_wait, 12);

-- Once an origin is no longer young, its movements die away from year to year and its balances hold.
insert into findings
with amounts as (
    select line, segment, origin_month, valuation_month, coalesce(paid, reported)::double as amount
    from cells
    where amount > 0
),

steps as (
    select line, count(*) as steps, count(*) filter (later.amount >= 0.97 * earlier.amount) / steps as holding
    from amounts as later
    inner join (select * replace (valuation_month + 12 as valuation_month) from amounts) as earlier
        using (line, segment, origin_month, valuation_month)
    where valuation_month - origin_month >= getvariable('young_origin_months')
    group by line
    having steps >= 6
)

select
    line,
    null,
    'warning',
    'amounts_look_cumulative',
    format(
        'The rows are summed as movements, yet {:.0f}% of those at later ages are as large as a year before, as balances '
        || 'would be. If they are balances, set amounts = "cumulative".',
        100 * holding
    )
from steps
where getvariable('kind') = 'incremental' and holding > 0.9
union all
select
    line,
    null,
    'warning',
    'amounts_look_incremental',
    format(
        'The rows are read as balances, yet {:.0f}% of those at later ages are lower than a year before, as movements '
        || 'would be. If they are movements, set amounts = "incremental".',
        100 * (1 - holding)
    )
from steps
where getvariable('kind') = 'cumulative' and holding < 0.4;
