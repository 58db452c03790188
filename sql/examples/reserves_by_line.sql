-- What each line will still cost, at every close. Any failed segment is missing from its total.
select as_of, line, failed_segments, ultimate, ibnr, unpaid
from newest_line_totals
order by as_of desc, line;
