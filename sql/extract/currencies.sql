-- Each origin's premium and latest losses by the currency that they came in.

create view currency_amounts as
with newest as (
    select
        line,
        segment,
        origin_month,
        max(valuation_month) filter (paid is not null) as paid_month,
        max(valuation_month) filter (reported is not null) as reported_month
    from cells
    group by all
),

-- Movements have no month here, and all count.
losses as (
    select
        line,
        segment,
        origin_month,
        currency,
        sum(columns('^(ceded_)?paid$')) filter (coalesce(valuation_month = paid_month, valuation_month is null)),
        sum(columns('^(ceded_)?reported$')) filter (coalesce(valuation_month = reported_month, valuation_month is null))
    from currency_cells
    inner join newest using (line, segment, origin_month)
    group by all
),

premiums as (
    select line, segment, origin_month(origin) as origin_month, currency, sum(exact(premium)) as premium
    from premium_rows
    where origin <= as_of() and premium is not null
    group by all
)

select line, segment, first_day(origin_month) as origin, currency, rate, rates.date as rate_date, columns('(premium|paid|reported)$')::double
from losses
full join premiums using (line, segment, origin_month, currency)
inner join rates using (currency)
order by line, segment, origin, currency;
