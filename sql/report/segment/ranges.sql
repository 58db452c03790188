-- The whole distribution of what is unpaid, and the tabulated percentiles of the other horizons.
select
    line,
    segment,
    horizon,
    basis,
    list(percentile order by percentile) as percentiles,
    list(amount order by percentile) as amounts
from ranges
where run_id = $run_id and segment is not null
    and (horizon = 'ultimate' or percentile in (5, 25, 50, 75, 95, 99.5))
group by line, segment, horizon, basis
order by line, segment, horizon desc
