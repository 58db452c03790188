-- Earned premium for every origin from a segment's first to its last. NULL is missing.

create table premium_sums as
select
    line,
    segment,
    origin_month(origin) as origin_month,
    if(origin > as_of(), 'after_as_of', 'used') as treatment,
    count(*) as source_rows,
    sum(exact(premium)) as premium
from premium_rows
group by all;

create table origins as
with earned as (
    select line, segment, origin_month, premium
    from premium_sums
    where treatment = 'used'
),

seen as (
    select line, segment, origin_month from earned
    union
    select line, segment, origin_month from cells
),

spans as (
    select
        line,
        segment,
        unnest(range(min(origin_month), max(origin_month) + 1, origin_months()))::integer as origin_month
    from seen
    group by line, segment
)

select line, segment, origin_month, premium
from spans
left join earned using (line, segment, origin_month);

create view premiums as
select line, segment, first_day(origin_month) as origin, premium::double as premium
from origins
order by line, segment, origin;
