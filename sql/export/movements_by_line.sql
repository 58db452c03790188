-- One run's movements by line, with the book's total last. A line that failed whole is blank.
with totals as (
    from movement_totals where run_id = $run_id and segment is null
),

failures as (
    select line, sum(failed_segments)::integer as failed
    from line_totals
    where run_id = $run_id
    group by rollup (line)
)

select
    coalesce(totals.line, failures.line, 'Total') as line,
    coalesce(failed, 0) as failed,
    prior_ultimate,
    new_exposure,
    experience,
    re_estimation,
    judgement,
    exchange,
    inflation,
    ultimate,
    paid_over_expected,
    reported_over_expected
from totals
full join failures on totals.line is not distinct from failures.line
where exists (from totals)
order by coalesce(totals.line, failures.line) nulls last
