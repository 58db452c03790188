-- From the prior close's unpaid amount to this one's, for each segment of either that has not failed.
-- close/interest.py gives `interest`, by the curves of the two closes.

set variable prior_as_of = (select as_of from prior_runs);

-- Today's factor shows how much later or earlier than evenly a period's payments come.
create macro at_prior_rates(own, even, prior_even, force, prior_force) as
prior_even / even * exp((force - prior_force) * least(greatest(
    coalesce(ln(even / own) / nullif(force, 0), 0), -getvariable('development_months') / 24), getvariable('development_months') / 24
));

create macro rolled_forward(today, before, flows, flows_before) as table
with origins as (
    select
        line,
        segment,
        origin,
        origin + to_months(getvariable('origin_months')) > getvariable('prior_as_of') + 1 as is_current,
        now.line is null or not (is_current or bool_or(earlier.line is not null) over (partition by line, segment)) as is_transfer,
        if(earlier.line is null, 0, earlier.unpaid - unpaid_exchange) as opening,
        coalesce(unpaid_exchange, 0) as exchange,
        if(now.line is null, 0, now.unpaid) as closing,
        if(is_transfer, 0, now.paid - if(earlier.line is null, 0, earlier.paid)) as payments,
        closing - opening - coalesce(unpaid_exchange, 0) + payments as incurred
    from query_table(today) as now
    full join query_table(before) as earlier using (line, segment, origin)
    anti join (from segment_status where status = 'failed') using (line, segment)
),

segments as (
    select
        line,
        segment,
        known_sum(columns('^(opening|payments|exchange|closing)$'), origin),
        known_sum(if(is_current and not is_transfer, incurred, 0), origin) as current_period,
        known_sum(if(is_current or is_transfer, 0, incurred), origin) as prior_periods,
        known_sum(if(is_transfer, incurred, 0), origin) as transfers
    from origins
    group by line, segment
),

opened as (
    select
        line,
        segment,
        fsum(payments - coalesce(discounted_payments, payments) order by valuation) as opening_discount,
        fsum(coalesce(discounted_payments * accretion, payments - discounted_payments) order by valuation) as unwinding
    from query_table(flows_before)
    inner join curves using (line, segment)
    inner join interest using (curve, valuation)
    group by line, segment
),

closed as (
    select
        line,
        segment,
        fsum(payments - coalesce(discounted_payments, payments) order by valuation) as closing_discount,
        fsum(coalesce(discounted_payments, payments) * (1 - at_prior_rates(discount_factor, factor, prior_factor, force, prior_force)) order by valuation) as rate_change
    from query_table(flows)
    inner join curves using (line, segment)
    inner join interest using (curve, valuation)
    group by line, segment
),

discounted as (
    select line, segment, coalesce(columns('_discount$|unwinding|rate_change'), 0)
    from curves
    left join opened using (line, segment)
    left join closed using (line, segment)
)

select
    *,
    opening - opening_discount as opening_discounted,
    closing - closing_discount as closing_discounted,
    opening_discount - closing_discount - unwinding - rate_change as new_discount
from segments
left join discounted using (line, segment)
where opening is not null or closing is not null
order by line, segment;

create view earlier_net_cash_flows as
from prior_net_cash_flows
union all
from prior_cash_flows where not exists (from booked_net_reserves);

create table roll_forward as from rolled_forward(reserves, prior_reserves, cash_flows, prior_cash_flows);
create table net_roll_forward as from rolled_forward(net, prior_net_reserves, net_cash_flows, earlier_net_cash_flows)
where getvariable('compares_net');
