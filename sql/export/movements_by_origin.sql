select line, segment, origin, status, prior_ultimate, new_exposure, experience, re_estimation, judgement, exchange, inflation,
    columns('^(ultimate|(expected|actual|restated)_.*)$')
from movements
where run_id = $run_id
order by line, segment, origin
