-- Balances, placed in cells. Several origin dates, claims or currencies in one period are its parts, and are summed.

create table balances as
with stated as (
    select
        line,
        segment,
        origin,
        claim,
        currency,
        valuation,
        count(*) as source_rows,
        max(exact(paid)) as paid,
        min(exact(paid)) as lowest_paid,
        sum(exact(paid)) as source_paid,
        max(exact(reported)) as reported,
        min(exact(reported)) as lowest_reported,
        sum(exact(reported)) as source_reported,
        max(exact(columns('_count$|^ceded_'))),
        min(exact(columns('.*_count$|^ceded_.*'))) as "lowest_\0"
    from loss_rows
    group by all
),

superseded as (
    select line, segment, origin, claim, currency, month_of(valuation) as valuation_month, max(valuation) as last_valuation
    from stated
    where month_of(valuation) in (select month_of(valuation) from stated where valuation != last_day(valuation))
    group by all
)

select
    stated.*,
    origin_month(stated.origin) as origin_month,
    list_filter(
        [
            ('paid', lowest_paid, paid),
            ('reported', lowest_reported, reported),
            ('claim_count', lowest_claim_count, claim_count),
            ('closed_count', lowest_closed_count, closed_count),
            ('ceded_paid', lowest_ceded_paid, ceded_paid),
            ('ceded_reported', lowest_ceded_reported, ceded_reported)
        ]::struct(amount varchar, lowest decimal(38, 9), highest decimal(38, 9))[],
        lambda one: one.lowest != one.highest
    )[1] as clash,
    month_of(valuation) as valuation_month,
    case
        when valuation > as_of() then 'after_as_of'
        when is_before_period(stated.origin, valuation) then 'before_accident'
        when month_of(valuation) != valuation_month(valuation) or valuation < last_valuation then 'between_valuations'
        when clash is not null then 'conflicting'
        else 'used'
    end as treatment
from stated
left join superseded
    on (stated.line, stated.segment, stated.origin, stated.claim, stated.currency, month_of(valuation))
    is not distinct from (superseded.line, superseded.segment, superseded.origin, superseded.claim, superseded.currency, valuation_month);

create table summed as
with sums as (
    select
        line,
        segment,
        origin_month,
        valuation_month,
        count(*) as parts,
        count(paid) filter (treatment = 'used') as paid_parts,
        count(reported) filter (treatment = 'used') as reported_parts,
        count(claim_count) filter (treatment = 'used') as counted_parts,
        count(closed_count) filter (treatment = 'used') as closed_parts,
        sum(paid) filter (treatment = 'used') as paid,
        sum(reported) filter (treatment = 'used') as reported,
        sum(columns('^(claim|closed)_count$|^ceded_')) filter (treatment = 'used')
    from balances
    where treatment in ('used', 'conflicting')
    group by all
),

-- Only an origin with several rows in one cell has parts. Elsewhere its date is just a label.
-- A part is due from its own date, and a claim from when it first appears.
parts as (
    select
        line,
        segment,
        origin_month,
        least(if(claim is null, month_of(origin), null), min(valuation_month)) as due_from
    from balances
    semi join (from sums where parts > 1) using (line, segment, origin_month)
    where treatment in ('used', 'conflicting')
    group by line, segment, origin_month, origin, claim, currency
),

expected as (
    select line, segment, origin_month, valuation_month, count(*) as parts_due
    from sums
    inner join parts using (line, segment, origin_month)
    where due_from <= valuation_month
    group by all
)

select sums.*, coalesce(parts_due, 1) as parts_due
from sums
left join expected using (line, segment, origin_month, valuation_month);

-- A sum that lacks one of its parts is unknown. A part that cedes nothing may leave that blank.
create table cells as
select
    line,
    segment,
    origin_month,
    valuation_month,
    if(paid_parts >= parts_due, paid, null) as paid,
    if(reported_parts >= parts_due, reported, null) as reported,
    if(counted_parts >= parts_due, claim_count, null) as claim_count,
    if(closed_parts >= parts_due, closed_count, null) as closed_count,
    if(parts >= parts_due, ceded_paid, null) as ceded_paid,
    if(parts >= parts_due, ceded_reported, null) as ceded_reported
from summed;

create view currency_cells as
select line, segment, origin_month, valuation_month, currency, paid, reported, ceded_paid, ceded_reported
from balances
where treatment = 'used';

-- Balances stand by themselves, whatever the dates between them.
create table diagonals (months_apart integer, first_month integer, last_month integer);

create view loss_dates as
select origin_month, treatment, valuation as first_valuation, valuation as last_valuation, source_rows
from balances;

create table loss_months as
select line, segment, month_of(origin) as month, sum(paid) as paid, sum(reported) as reported
from balances
where treatment = 'used' and valuation_month = month_of(as_of())
group by all;

create table loss_treatments as
with incomplete as (
    select
        line,
        segment,
        parts as source_rows,
        if(paid_parts < parts_due, paid, null) as paid,
        if(reported_parts < parts_due, reported, null) as reported
    from summed
    where paid_parts between 1 and parts_due - 1 or reported_parts between 1 and parts_due - 1
),

treatments as (
    select line, segment, treatment, 1 as source_rows, paid, reported from balances
    union all
    select
        line,
        segment,
        if(treatment = 'used', 'repeated', treatment),
        source_rows - 1,
        source_paid - paid,
        source_reported - reported
    from balances
    where source_rows > 1
    union all
    select line, segment, 'incomplete', source_rows, paid, reported from incomplete
    union all
    select line, segment, 'used', -source_rows, -paid, -reported from incomplete
)

select line, segment, treatment, sum(source_rows) as source_rows, sum(paid) as paid, sum(reported) as reported
from treatments
group by all;

-- A segment that states two different balances for one cell fails, with its first example.
insert into findings
select
    line,
    segment,
    'error',
    'conflicting_balances',
    format(
        'Origin {} has two different {} balances on {}: {:,.2f} and {:,.2f}.{} Keep one row for each cell, '
        || 'or set amounts = "incremental" if the rows are movements.',
        origin,
        clash.amount,
        valuation,
        clash.lowest::double,
        clash.highest::double,
        if(count(*) over by_segment > 1, format(' {} cells conflict in all.', count(*) over by_segment), '')
    )
from balances
where treatment = 'conflicting'
window by_segment as (partition by line, segment)
qualify row_number() over (by_segment order by origin, valuation, claim, currency) = 1;
