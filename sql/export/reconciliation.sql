select * exclude (run_id)
from reconciliation
where run_id = $run_id
order by line, segment, amount, treatment = 'used' desc, treatment
