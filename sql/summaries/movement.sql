-- One run's change in ultimate, for the whole book.
select
    fsum(prior_ultimate) as prior_ultimate,
    fsum(new_exposure) as new_exposure,
    fsum(experience) as experience,
    fsum(re_estimation) as re_estimation,
    fsum(judgement) as judgement,
    fsum(ultimate) as ultimate
from movements
where run_id = $run_id
