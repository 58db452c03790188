-- The cumulative amounts of the cells that have rows, in the triangles' order.
-- `cells` holds only the amounts that the book has, so they are picked by pattern.

set variable amounts = '^(paid|reported|.*_count|ceded_)';

create view placed as
select place, (valuation_month - origin_month) // development_months() as step, columns(getvariable('amounts'))
from cells
inner join origins using (line, segment, origin_month);

create view cumulative as
select place, step, columns(getvariable('amounts'))::double
from placed
order by place, step;

create view incremental as
select place, step, (sum(columns(getvariable('amounts'))) over to_date)::double
from placed
window to_date as (partition by place order by step rows unbounded preceding)
order by place, step;

-- Movements build up from zero, for each amount that the segment keeps.
-- A segment with no movement at all keeps paid and reported as the book does.
create view openings as
with own as (
    select line, segment, 0 * max(columns(getvariable('amounts')))
    from cells
    group by all
),

zeros as (
    from own
    union all by name
    from (select line, segment from spans anti join own using (line, segment))
    cross join (select max(columns('^(paid|reported|.*_count|ceded_.*)$')) from own)
)

select columns(getvariable('amounts'))::double
from origins
inner join zeros using (line, segment)
order by place;

create table triangle_totals (line varchar, segment varchar, paid decimal(38, 9), reported decimal(38, 9));
