-- Cumulative losses in every cell that is due by the as-of date. NULL is unknown and 0 is zero.

create view grid as
with due as (
    select
        line,
        segment,
        origin_month,
        unnest(range(month_of(as_of()), origin_month - 1, -development_months()))::integer as valuation_month
    from origins
)

select line, segment, origin_month, valuation_month, paid, reported
from due
left join cells using (line, segment, origin_month, valuation_month);

-- A quiet period carries the balance forward, on each basis that the segment keeps.
-- A segment with no movement at all keeps the bases of the book.
create view accumulated as
with bases as (
    select line, segment, count(paid) > 0 as has_paid, count(reported) > 0 as has_reported
    from cells
    group by all
    having has_paid or has_reported
)

select
    line,
    segment,
    origin_month,
    valuation_month,
    if(coalesce(has_paid, (select bool_or(has_paid) from bases)), coalesce(sum(paid) over to_date, 0), null) as paid,
    if(
        coalesce(has_reported, (select bool_or(has_reported) from bases)),
        coalesce(sum(reported) over to_date, 0),
        null
    ) as reported
from grid
left join bases using (line, segment)
window to_date as (partition by line, segment, origin_month order by valuation_month rows unbounded preceding);

create macro triangles(cumulative) as table
select
    line,
    segment,
    first_day(origin_month) as origin,
    valuation_month - origin_month + 1 as age,
    first_day(valuation_month + 1) - 1 as valuation,
    paid::double as paid,
    reported::double as reported
from query_table(cumulative)
order by line, segment, origin, age;
