-- One scenario's reserves beside the run's own.

with amounts as (
    select is_base, line, segment, fsum(ultimate order by origin) as ultimate, if(count(unpaid) = count(*), fsum(unpaid order by origin), null) as unpaid
    from (select *, true as is_base from base_reserves union all select *, false from reserves)
    group by all
),

flows as (
    select is_base, line, segment, fsum(discounted_payments order by valuation) as discounted_unpaid
    from (select *, true as is_base from base_cash_flows union all select *, false from cash_flows)
    group by all
),

totals as (
    from amounts left join flows using (is_base, line, segment)
)

select
    own.* exclude (is_base),
    ?::varchar as scenario,
    own.ultimate - base.ultimate as change,
    own.discounted_unpaid - base.discounted_unpaid as discounted_change
from (from totals where not is_base) as own
inner join (from totals where is_base) as base using (line, segment)
order by line, segment
