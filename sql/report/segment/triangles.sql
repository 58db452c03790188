-- One row per basis and origin. A link ratio stands at the age that it starts from, and is that of
-- the capped losses, as in the fits.
with cells as (
    select line, segment, origin, age, valuation, 'paid' as basis, paid as amount, paid_excess as excess
    from triangles
    where run_id = $run_id
    union all
    select line, segment, origin, age, valuation, 'reported', reported, reported_excess
    from triangles
    where run_id = $run_id
),

links as (
    select
        *,
        amount - coalesce(excess, 0) as capped,
        if(capped > 0, lead(capped) over onward / capped, null) as link_ratio,
        lead(valuation) over onward as ends
    from cells
    window onward as (partition by line, segment, basis, origin order by age)
),

marked as (
    select
        *,
        ends is not null and exists (
            from judgements as entry
            where (entry.run_id, entry.kind, entry.line, entry.segment) = ($run_id, 'exclude', links.line, links.segment)
                and coalesce(entry.basis = links.basis, true)
                and coalesce(entry.origin = links.origin, true)
                and coalesce(entry.age = links.age, true)
                and coalesce(last_day(entry.valuation) = links.ends, true)
        ) as excluded
    from links
)

select
    line,
    segment,
    basis,
    origin,
    list(age order by age) as ages,
    list(amount order by age) as amounts,
    list(link_ratio order by age) as link_ratios,
    list(excluded order by age) as excluded,
    count(excess) > 0 as capped
from marked
group by line, segment, basis, origin
order by line, segment, basis, origin
