-- The extent of each line's triangles, with totals to compare with the ledger.
with by_origin as (
    select
        line,
        segment,
        origin,
        max(age) as age,
        count(*) filter (coalesce(paid, reported) is null) as unknown_cells,
        arg_max(paid, age) as paid,
        arg_max(reported, age) as reported
    from triangles
    group by all
)

select
    line,
    count(distinct segment) as segments,
    min(origin) as first_origin,
    max(origin) as last_origin,
    min(age) || ' to ' || max(age) as latest_ages,
    sum(unknown_cells)::bigint as unknown_cells,
    fsum(premium) as premium,
    fsum(paid) as paid,
    fsum(reported) as reported
from by_origin
inner join premiums using (line, segment, origin)
group by line
order by line
