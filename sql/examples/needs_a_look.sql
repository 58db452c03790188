-- The newest run's segments that need a look: failures first, then by the amount at stake.
select rank, line, segment, amount, codes, message
from review_ranking
where run_id = (select arg_max(run_id, created_at) from runs)
order by rank;
