-- The sums of each group, beside the moments of its range from `group_uncertainty`.

with moved as (
    select line, segment, fsum(columns('^(prior_ultimate|new_exposure|experience|re_estimation|judgement|exchange|inflation)$') order by origin)
    from movements
    group by line, segment
),

counts as (
    select part, "grouping", name, count(*) as segments, count(*) filter (status = 'failed') as failed_segments
    from members
    inner join segment_status using (line, segment)
    group by all
),

amounts as (
    select
        part,
        fsum(premium order by (line, segment)) as premium,
        known_sum(columns('^(paid|reported|ultimate|ibnr|unpaid|unearned|net_ultimate|net_unpaid|discounted_unpaid)$'), (line, segment)),
        if(count(expenses) = count(ratio), fsum(expenses order by (line, segment)), null) as expenses
    from members
    inner join segment_totals using (line, segment)
    left join (select line, segment, discounted_unpaid from provisions) using (line, segment)
    left join (select line, segment, ratio, provision as expenses from expenses) using (line, segment)
    group by part
),

-- A segment that has gone stays in the group that it had.
changes as (
    select "grouping", name, fsum(columns(moved.* exclude (line, segment)) order by (line, segment))
    from moved
    inner join (
        select line, segment, "grouping", name from members
        union all
        select line, segment, "grouping", coalesce(name, 'unassigned')
        from (from moved anti join members using (line, segment))
        cross join (select distinct "grouping" from members)
        left join prior_groups using (line, segment, "grouping")
    ) using (line, segment)
    group by "grouping", name
)

select * exclude (part) replace (coalesce(segments, 0) as segments, coalesce(failed_segments, 0) as failed_segments), (select as_of from runs) as as_of
from counts
left join amounts using (part)
left join (select part, mean, median, standard_error, skew from group_uncertainty where line is null and horizon = 'ultimate') using (part)
full join changes using ("grouping", name)
order by "grouping", name
