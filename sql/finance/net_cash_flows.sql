select * exclude (run_id)
from net_cash_flows
where run_id = $run_id
order by line, segment, valuation
