select line, segment, origin, cession_ratio, columns('^(ceded|net)_(paid|reported|ultimate|unpaid)$')
from net_reserves
where run_id = $run_id
order by line, segment, origin
