-- One run's change in ultimate, for the whole book. There is no row without movements.
select prior_ultimate, new_exposure, experience, re_estimation, judgement, exchange, inflation, ultimate
from movement_totals
where run_id = $run_id and line is null
