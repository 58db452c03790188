-- Each line, then the book.
with sums as (
    select line, whole_sum(columns('^(ceded|net)_(ultimate|unpaid)$'))
    from net_reserves
    where run_id = $run_id
    group by rollup (line)
    having count(*) > 0
)

select sums.*, discounted_unpaid, risk_adjustment, provision
from sums
left join (from net_provisions where run_id = $run_id and segment is null) as found on found.line is not distinct from sums.line
order by sums.line nulls last
