-- Each line, then the book. One that has no provision keeps its row.
select place.line, unpaid, mean, discounted_unpaid, confidence, risk_adjustment, provision
from (select line from line_totals where run_id = $run_id union all select null) as place
left join (from provisions where run_id = $run_id and segment is null) as found
    on found.line is not distinct from place.line
order by place.line nulls last
