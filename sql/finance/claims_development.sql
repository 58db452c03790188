-- Gross or net ultimates, with the closes across. A first close has nothing to compare.
with cells as (
    select line, origin, valuation, if($is_net, net_ultimate, ultimate) as ultimate, if($is_net, net_paid, paid) as paid
    from claims_development
    where run_id = $run_id
    qualify count(distinct valuation) over () > 1 and count(if($is_net, net_ultimate, claims_development.ultimate)) over () > 0
)

select
    line,
    origin,
    map(list(valuation), list(ultimate)) as across,
    max(paid) filter (valuation = (select max(valuation) from cells)) as paid_to_date
from cells
group by line, origin
order by line, origin
