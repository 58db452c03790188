-- Payments expected in the twelve months after the newest close, by line.
select line, sum(payments) as payments
from cash_flows
inner join (from runs order by created_at desc limit 1) using (run_id)
where valuation <= last_day(as_of + interval 12 month)
group by line
order by line;
