-- Each currency has its own losses to date, and a share of what is still to come. That share moves
-- from the mix of the premium to the mix of the origin's losses as they emerge.

create table currency_reserves as
with cells as (
    select
        line,
        segment,
        origin,
        currency,
        rates.rate,
        coalesce(columns(own.* exclude (run_id, line, segment, origin, currency, rate, rate_date)), 0),
        whole.ultimate as whole_ultimate,
        whole.paid is not null as has_paid,
        whole.reported is not null as has_reported,
        coalesce(whole.reported, whole.paid) as whole_losses,
        coalesce(if(has_reported, own.reported, own.paid), 0) as losses
    from reserves as whole
    inner join (select distinct line, segment, currency, rate from currency_amounts) as rates using (line, segment)
    left join currency_amounts as own using (line, segment, origin, currency)
),

mixes as (
    select
        *,
        coalesce(abs(premium) / nullif(fsum(abs(premium)) over by_origin, 0), 0) as by_premium,
        fsum(abs(losses)) over by_origin as size,
        coalesce(abs(losses) / nullif(size, 0), 0) as by_losses,
        least(coalesce(size / nullif(abs(whole_ultimate), 0), 1), 1) as emerged
    from cells
    window by_origin as (partition by line, segment, origin order by currency rows between unbounded preceding and unbounded following)
),

-- A currency may have more of the losses than of the premium, or have no premium at all.
weights as (
    select
        *,
        coalesce(fsum(size * (by_losses - by_premium)) over by_currency / nullif(fsum(size) over by_currency, 0), 0) as tilt,
        emerged * by_losses + (1 - emerged) * greatest(by_premium + tilt, 0) + 1e-200 as weight
    from mixes
    window by_currency as (partition by line, segment, currency order by origin rows between unbounded preceding and unbounded following)
)

select
    line,
    segment,
    origin,
    currency,
    rate,
    premium,
    if(has_paid, paid, null) as paid,
    if(has_reported, reported, null) as reported,
    ceded_paid,
    ceded_reported,
    losses + (whole_ultimate - whole_losses) * weight / fsum(weight) over by_origin as ultimate,
    if(has_paid, ultimate - paid, null) as unpaid,
    ultimate / rate as original_ultimate,
    unpaid / rate as original_unpaid
from weights
window by_origin as (partition by line, segment, origin order by currency rows between unbounded preceding and unbounded following)
order by line, segment, origin, currency;
