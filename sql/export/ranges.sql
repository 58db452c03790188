-- What is still to come. The map is spread into a column for each percentile.
select
    case when ranges.line is null then 'book' when ranges.segment is null then 'line' else 'segment' end as level,
    ranges.line,
    ranges.segment,
    ranges.horizon,
    basis,
    map(list(percentile), list(amount)) as across,
    mean
from ranges
left join (select line, segment, horizon, selected, mean from uncertainty where run_id = $run_id) as moments
    on (ranges.line, ranges.segment, ranges.horizon) is not distinct from (moments.line, moments.segment, moments.horizon)
where run_id = $run_id and ranges.horizon != 'one_year_change' and percentile in (5, 25, 50, 75, 90, 95, 99, 99.5)
group by all
order by level, ranges.line, ranges.segment, ranges.horizon desc, basis
