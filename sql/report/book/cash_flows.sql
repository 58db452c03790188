-- Payments in each twelve months from the as-of date. Those after the tenth year are taken together.
select
    least((date_diff('month', as_of, valuation) + 11) // 12, 11) as year,
    fsum(payments order by line, segment, valuation) as payments,
    fsum(discounted_payments order by line, segment, valuation) as discounted_payments
from cash_flows
inner join runs using (run_id)
where run_id = $run_id
group by year
order by year
