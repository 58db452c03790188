-- Each scenario for the book, whose line is NULL, and for each line. A sum needs every segment.
with segments as (
    select scenario, line, change, discounted_change
    from (select line, segment from segment_status where run_id = $run_id and status = 'ok')
    cross join (select distinct scenario from sensitivities where run_id = $run_id)
    left join (from sensitivities where run_id = $run_id) using (line, segment, scenario)
)

select scenario, line, whole_sum(columns('change$'))
from segments
group by scenario, rollup (line)
order by line nulls first, scenario
