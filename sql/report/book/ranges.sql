-- The lines and the book.
select
    line,
    horizon,
    basis,
    list(percentile order by percentile) as percentiles,
    list(amount order by percentile) as amounts
from ranges
where run_id = $run_id and segment is null
group by line, horizon, basis
order by line, horizon
