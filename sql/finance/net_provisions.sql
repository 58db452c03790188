with percentiles as (
    select line, segment, map(list(percentile), list(amount)) as across
    from net_ranges
    where run_id = $run_id and percentile in (5, 25, 50, 75, 95, 99.5)
    group by line, segment
)

select
    case when own.line is null then 'book' when own.segment is null then 'line' else 'segment' end as level,
    own.* exclude (run_id),
    across
from net_provisions as own
inner join percentiles on (own.line, own.segment) is not distinct from (percentiles.line, percentiles.segment)
where run_id = $run_id
order by level, own.line, own.segment
