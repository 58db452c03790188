-- The map is spread into a column for each percentile.
select
    case when line is null then 'book' when segment is null then 'line' else 'segment' end as level,
    line,
    segment,
    horizon,
    basis,
    map(list(percentile), list(amount)) as across
from ranges
where run_id = $run_id and percentile in (5, 25, 50, 75, 90, 95, 99, 99.5)
group by all
order by level, line, segment, horizon desc, basis
