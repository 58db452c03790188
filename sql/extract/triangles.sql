-- Cumulative amounts in every cell that is due by the as-of date. NULL is unknown and 0 is zero.
-- `cells` holds only the amounts that the book has, so they are picked by pattern.

set variable amounts = '^(paid|reported|claim_count)';

create view due as
select
    line,
    segment,
    origin_month,
    unnest(range(month_of(as_of()), origin_month - 1, -development_months()))::integer as valuation_month
from origins;

create view cumulative as
from due
left join cells using (line, segment, origin_month, valuation_month);

-- A quiet period carries the balance forward, for each amount that the segment keeps.
-- A segment with no movement at all keeps paid and reported as the book does.
create view incremental as
with own as (
    select line, segment, 0 * max(columns(getvariable('amounts')))
    from cells
    group by all
),

zeros as (
    from own
    union all by name
    from (select distinct line, segment from origins anti join own using (line, segment))
    cross join (select max(columns('^(paid|reported|claim_count)$')) from own)
),

every_cell as (
    select line, segment, origin_month, valuation_month, sum(columns(getvariable('amounts')))
    from (from due inner join zeros using (line, segment) union all by name from cells)
    group by all
)

select line, segment, origin_month, valuation_month, sum(columns(getvariable('amounts'))) over to_date
from every_cell
window to_date as (partition by line, segment, origin_month order by valuation_month rows unbounded preceding);

create macro triangles(kind) as table
select
    line,
    segment,
    first_day(origin_month) as origin,
    valuation_month - origin_month + 1 as age,
    first_day(valuation_month + 1) - 1 as valuation,
    columns(getvariable('amounts'))::double
from query_table(kind)
order by line, segment, origin, age;
