select line, segment, basis, age, own, benchmark, credibility, blended, selected
from link_ratios
where run_id = $run_id
order by line, segment, basis, age
