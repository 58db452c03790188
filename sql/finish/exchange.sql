-- The prior close's tables, as `booked` then, restated at today's exchange rates.

create table exchange as
with changes as (
    select
        earlier.*,
        today.rate / earlier.rate - 1 as change,
        abs(ultimate - coalesce(reported, paid)) + 1e-12 * abs(ultimate) as rest,
        -- What is still to be ceded is in the currencies that have been ceding.
        rest * (1e-12 + coalesce(
            sum(abs(ceded_paid) + abs(ceded_reported)) over own / nullif(sum(abs(coalesce(paid, 0)) + abs(coalesce(reported, 0))) over own, 0), 0
        )) as ceding
    from prior_currency_reserves as earlier
    inner join (select distinct line, segment, currency, rate from currency_amounts) as today using (line, segment, currency)
    window own as (partition by line, segment, currency order by origin rows between unbounded preceding and unbounded following)
)

select
    line,
    segment,
    origin,
    fsum(change * premium order by currency) / nullif(fsum(premium order by currency), 0) as premium_share,
    fsum(change * ceding order by currency) / nullif(fsum(ceding order by currency), 0) as ceding_share,
    fsum(change * rest order by currency) / nullif(fsum(rest order by currency), 0) as rest_share,
    fsum(change * columns('^(ultimate|paid|reported|ceded_.*)$') order by currency) as "on_\0"
from changes
group by line, segment, origin;

create macro plus(amount, change) as amount + coalesce(change, 0);

create view prior_premiums as
select booked.* replace (plus(premium, premium * premium_share) as premium)
from booked_premiums as booked
left join exchange using (line, segment, origin);

create view prior_reserves as
select
    booked.* replace (
        plus(paid, on_paid) as paid,
        plus(reported, on_reported) as reported,
        plus(ultimate, on_ultimate) as ultimate,
        plus(indicated_ultimate, on_ultimate * coalesce(indicated_ultimate / nullif(ultimate, 0), 1)) as indicated_ultimate,
        plus(large, on_ultimate * large / nullif(ultimate, 0)) as large,
        plus(excess, on_ultimate * excess / nullif(ultimate, 0)) as excess,
        plus(unpaid, on_ultimate - on_paid) as unpaid
    ),
    coalesce(on_ultimate, 0) as exchange,
    coalesce(on_ultimate - on_paid, 0) as unpaid_exchange
from booked_reserves as booked
left join exchange using (line, segment, origin);

-- A path runs from its restated balance to the restated ultimate.
create macro along(amount, balance, ultimate, on_balance, on_ultimate) as
plus(amount, on_balance + (on_ultimate - on_balance) * coalesce((amount - balance) / nullif(ultimate - balance, 0), 0));

create view prior_projections as
select
    path.* replace (
        along(path.paid, booked.paid, ultimate, on_paid, on_ultimate) as paid,
        along(path.reported, booked.reported, ultimate, on_reported, on_ultimate) as reported
    )
from booked_projections as path
left join (from exchange inner join booked_reserves using (line, segment, origin)) as booked using (line, segment, origin);

-- A close that had no ceded losses was all net.
create view prior_net_reserves as
with changes as (
    select
        line,
        segment,
        origin,
        coalesce(cession_ratio, 0) * coalesce((1 + ceding_share) / (1 + rest_share), 1) as cession_ratio,
        if(net.line is null, gross.ultimate, net_ultimate) as net_ultimate,
        if(net.line is null, gross.indicated_ultimate, net_indicated_ultimate) as net_indicated_ultimate,
        if(net.line is null, gross.paid, net_paid) as net_paid,
        if(net.line is null, gross.reported, net_reported) as net_reported,
        coalesce(on_paid - on_ceded_paid, 0) as on_net_paid,
        coalesce(on_reported - on_ceded_reported, 0) as on_net_reported,
        coalesce(
            on_ultimate - if(
                ceded_reported is null,
                on_ceded_paid + coalesce(ceded_unpaid * ceding_share, 0),
                on_ceded_reported + coalesce(ceded_ibnr * ceding_share, 0)
            ),
            0
        ) as exchange
    from booked_reserves as gross
    left join booked_net_reserves as net using (line, segment, origin)
    left join exchange using (line, segment, origin)
)

select
    line,
    segment,
    origin,
    cession_ratio,
    net_ultimate + exchange as ultimate,
    net_indicated_ultimate + exchange * coalesce(net_indicated_ultimate / nullif(net_ultimate, 0), 1) as indicated_ultimate,
    net_paid + on_net_paid as paid,
    net_reported + on_net_reported as reported,
    ultimate - paid as unpaid,
    exchange,
    exchange - on_net_paid as unpaid_exchange
from changes;

-- But one that merely lacked the ceded losses of its time has no net figures to compare with.
set variable compares_net = exists (from net_reserves) and (
    exists (from booked_net_reserves)
    or not exists (from triangles where valuation <= (select as_of from prior_runs) and (ceded_paid != 0 or ceded_reported != 0))
);

-- Today's, under the same names.
create view net as
select line, segment, origin, cession_ratio, columns('^net_(.*)') as "\1" from net_reserves;
