-- The extent of each line's triangles, with totals to compare with the ledger.
select
    line,
    count(distinct segment) as segments,
    min(origin) as first_origin,
    max(origin) as last_origin,
    min(age) || ' to ' || max(age) as latest_ages,
    sum(unknown_cells)::bigint as unknown_cells,
    fsum(premium) as premium,
    fsum(paid) as paid,
    fsum(reported) as reported,
    fsum(coalesce(reported, paid)) filter (premium > 0) / fsum(premium) filter (premium > 0) as loss_ratio,
    fsum(paid) filter (reported is not null) / nullif(fsum(reported) filter (paid is not null), 0) as paid_to_reported
from by_origin
inner join premiums using (line, segment, origin)
group by line
order by line
