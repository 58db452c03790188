-- The lines and the book. A run with no moments for its totals centred them on the selection.
select
    ranges.line,
    ranges.horizon,
    basis,
    list(percentile order by percentile) as percentiles,
    list(amount order by percentile) as amounts,
    coalesce(min(selected), min(amount) filter (percentile = 50)) as selected,
    min(mean) as mean
from ranges
left join (select line, segment, horizon, selected, mean from uncertainty where run_id = $run_id) as moments
    on (ranges.line, ranges.segment, ranges.horizon) is not distinct from (moments.line, moments.segment, moments.horizon)
where run_id = $run_id and ranges.segment is null
group by ranges.line, ranges.horizon, basis
order by ranges.line, ranges.horizon
