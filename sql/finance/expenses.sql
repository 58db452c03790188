select line, segment, method, ratio, case_reserves, ibnr, provision, paid_expenses, paid, reported
from expenses
inner join expense_ratios using (run_id, line, segment, ratio)
where run_id = $run_id
order by line, segment
