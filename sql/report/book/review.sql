select rank, line, segment, amount, codes, message
from review_ranking
where run_id = $run_id
order by rank
