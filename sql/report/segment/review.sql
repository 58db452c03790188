select line, segment, code, origin, amount, message
from review
where run_id = $run_id and segment is not null
order by line, segment, amount desc, code
