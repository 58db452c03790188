-- Every origin from a segment's first to its last, numbered in order. A NULL premium is missing.

create table origins as
select row_number() over (order by line, segment, origin_month) - 1 as place, *
from (
    select line, segment, unnest(range(first_origin, last_origin + 1, origin_months()))::integer as origin_month
    from spans
)
left join (select line, segment, origin_month, premium, on_level_premium, ceded_premium from earned) using (line, segment, origin_month);

create view premiums as
select
    line,
    segment,
    first_day(origin_month) as origin,
    premium::double as premium,
    if(premium > 0, on_level_premium::double / premium::double, null) as on_level_factor,
    ceded_premium::double as ceded_premium
from origins
order by place;
