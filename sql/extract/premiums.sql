-- Earned premium by month and by origin, and the span of each segment's origins.

create table premium_months as
select
    line,
    segment,
    month_of(origin) as month,
    if(origin > as_of(), 'after_as_of', 'used') as treatment,
    count(*) as source_rows,
    count(premium) - count(distinct (origin, currency, premium)) filter (premium is not null) as repeats,
    count(*) filter (premium is null) as blanks,
    count(*) filter (premium != 0 and on_level_factor is not null) as factors,
    count(*) filter (premium != 0 and not coalesce(on_level_factor > 0, false)) as lacks_factor,
    sum(exact(premium * on_level_factor)) as on_level_premium,
    sum(exact(ceded_premium)) as ceded_premium,
    sum(exact(premium)) as premium
from premium_rows
group by all;

-- A source of blanks says nothing, not even which segments and origins there are.
delete from premium_months
where not exists (from premium_months where premium is not null);

create view earned_months as
from premium_months
where treatment = 'used';

create table premium_sums as
select
    line,
    segment,
    origin_month(first_day(month)) as origin_month,
    treatment,
    sum(columns(* exclude (line, segment, month, treatment)))
from premium_months
group by all;

create view earned as
from premium_sums
where treatment = 'used';

create table spans as
select
    line,
    segment,
    min(origin_month) as first_origin,
    max(origin_month) as last_origin,
    ((last_origin - first_origin) // origin_months() + 1)::bigint as origins
from (select line, segment, origin_month from earned union all select line, segment, origin_month from cells)
group by line, segment;

insert into findings
select
    line,
    segment,
    'error',
    'on_level_factor_missing',
    format(
        'Origin {} has premium with no positive on_level_factor, though others have one. Give every row its factor.',
        first_day(min(origin_month) filter (lacks_factor > 0))
    )
from earned
group by line, segment
having sum(factors) > 0 and sum(lacks_factor) > 0
union all
select
    line,
    segment,
    'warning',
    'repeated_premium',
    format(
        '{} premium rows repeat an earlier row''s date and amount, first in origin {}. They are all summed: remove any duplicates.',
        sum(repeats),
        first_day(min(origin_month))
    )
from earned
where repeats > 0 and premium != 0
group by line, segment
union all
select
    line,
    segment,
    'warning',
    'premium_incomplete',
    format('Some premium rows of origin {} are blank, so its premium is the sum of the rest. Fill them in.', first_day(min(origin_month)))
from earned
where blanks > 0 and premium is not null
group by line, segment;
