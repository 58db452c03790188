-- The whole distribution of what is unpaid, and the tabulated percentiles of the other horizons.
select
    ranges.line,
    ranges.segment,
    ranges.horizon,
    basis,
    list(percentile order by percentile) as percentiles,
    list(amount order by percentile) as amounts,
    selected,
    mean
from ranges
left join (select line, segment, horizon, selected, mean from uncertainty where run_id = $run_id) as moments
    on (ranges.line, ranges.segment, ranges.horizon) is not distinct from (moments.line, moments.segment, moments.horizon)
where run_id = $run_id and ranges.segment is not null
    and (ranges.horizon = 'ultimate' or percentile in (5, 25, 50, 75, 95, 99.5))
group by all
order by ranges.line, ranges.segment, ranges.horizon desc
