select line, segment, basis, origin, used_premium, observed, cape_cod, kalman, kalman_variance, a_priori
from loss_ratios
where run_id = $run_id
order by line, segment, basis, origin
