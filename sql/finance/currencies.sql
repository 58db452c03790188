-- By line, and then for the whole book.
select
    coalesce(line, 'All lines') as line,
    currency,
    if(min(rate) = max(rate), min(rate), null) as rate,
    whole_sum(columns('^(original_)?(ultimate|unpaid)$'))
from currency_reserves
where run_id = $run_id
group by currency, rollup (currency_reserves.line)
order by currency_reserves.line nulls last, currency
