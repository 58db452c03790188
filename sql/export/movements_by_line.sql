-- One run's movements by line, with the book's total last. A line that failed whole is blank.
with lines as (
    select *, ultimate is not null as has_figures
    from (from line_movements where run_id = $run_id)
    full join (select line, failed_segments from line_totals where run_id = $run_id) using (line)
    where exists (from movements where run_id = $run_id)
)

select
    if(grouping(line) = 1, 'Total', line) as line,
    sum(coalesce(failed_segments, 0))::integer as failed,
    fsum(prior_ultimate) as prior_ultimate,
    fsum(new_exposure) as new_exposure,
    fsum(experience) as experience,
    fsum(re_estimation) as re_estimation,
    fsum(judgement) as judgement,
    fsum(ultimate) as ultimate,
    if(bool_and(paid_over_expected is not null or not has_figures), fsum(paid_over_expected), null)
        as paid_over_expected,
    if(bool_and(reported_over_expected is not null or not has_figures), fsum(reported_over_expected), null)
        as reported_over_expected
from lines
group by rollup (lines.line)
having count(*) > 0
order by grouping(lines.line), lines.line
