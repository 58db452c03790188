-- Two runs side by side: every line and the book, then each segment that differs.
with amounts as (
    select run_id, line, segment, fsum(ultimate order by origin) as ultimate, fsum(unpaid order by origin) as unpaid,
        fsum(net_ultimate order by origin) as net_ultimate
    from reserves
    left join (from net_reserves where run_id in ($before, $after)) using (run_id, line, segment, origin)
    where run_id in ($before, $after)
    group by all
),

segments as (
    select run_id, line, segment, status, fingerprint, ultimate, unpaid, net_ultimate
    from segment_status
    left join amounts using (run_id, line, segment)
    where run_id in ($before, $after)
),

compared as (
    select
        line,
        segment,
        earlier.ultimate as ultimate_before,
        later.ultimate as ultimate_after,
        coalesce(later.ultimate, 0) - coalesce(earlier.ultimate, 0) as ultimate_change,
        if(coalesce(later.unpaid, earlier.unpaid) is not null, coalesce(later.unpaid, 0) - coalesce(earlier.unpaid, 0), null) as unpaid_change,
        if(
            coalesce(later.net_ultimate, earlier.net_ultimate) is not null,
            coalesce(later.net_ultimate, later.ultimate, 0) - coalesce(earlier.net_ultimate, earlier.ultimate, 0),
            null
        ) as net_ultimate_change,
        case
            when earlier.status is null then 'new'
            when later.status is null then 'gone'
            when later.status = 'failed' then 'failed'
            when earlier.status = 'failed' then 'mended'
            when earlier.fingerprint != later.fingerprint then 'data changed'
        end as note
    from (from segments where run_id = $before) as earlier
    full join (from segments where run_id = $after) as later using (line, segment)
),

totals as (
    select
        grouping(line) as part,
        coalesce(line, 'Total') as line,
        fsum(ultimate_before) as ultimate_before,
        fsum(ultimate_after) as ultimate_after,
        fsum(ultimate_change) as ultimate_change,
        fsum(unpaid_change) as unpaid_change,
        fsum(net_ultimate_change) as net_ultimate_change,
        string_agg(distinct note, ', ' order by note) as note
    from compared
    group by rollup (compared.line)
)

select line, segment, ultimate_before, ultimate_after, ultimate_change, unpaid_change, net_ultimate_change, note
from (
    from totals
    union all by name
    select *, 2 as part from compared where note is not null or ultimate_change != 0 or unpaid_change != 0 or net_ultimate_change != 0
)
order by part, if(part = 2, abs(ultimate_change), 0) desc, line, segment
