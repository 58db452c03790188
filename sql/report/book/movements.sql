-- The movement of each segment, each line and the book.
-- Actual amounts count only where the prior close expected one, so that the two compare.
select
    line,
    segment,
    fsum(prior_ultimate) as prior_ultimate,
    fsum(new_exposure) as new_exposure,
    fsum(experience) as experience,
    fsum(re_estimation) as re_estimation,
    fsum(judgement) as judgement,
    fsum(ultimate) as ultimate,
    fsum(actual_paid) filter (expected_paid is not null) as actual_paid,
    fsum(expected_paid) filter (actual_paid is not null) as expected_paid,
    fsum(actual_paid - expected_paid) as paid_over_expected,
    fsum(actual_reported) filter (expected_reported is not null) as actual_reported,
    fsum(expected_reported) filter (actual_reported is not null) as expected_reported,
    fsum(actual_reported - expected_reported) as reported_over_expected
from movements
where run_id = $run_id
group by rollup (line, segment)
having count(*) > 0
order by line nulls last, segment
