-- The movement of each segment, each line and the book.
select * exclude (run_id)
from movement_totals
where run_id = $run_id
order by line nulls last, segment
