-- Each close adds its own ultimates to those that the prior close had gathered.

create macro by_line(gross, ceded, statuses, run) as table
select
    line,
    origin,
    (select as_of from query_table(run)) as valuation,
    known_sum(if(line in (select line from query_table(statuses) where status = 'failed'), null, columns('^(net_)?(ultimate|paid)$')), segment)
from query_table(gross)
left join query_table(ceded) using (line, segment, origin)
group by line, origin;

create table claims_development as
with earlier as (
    select * exclude (run_id) from prior_claims_development
    union all by name
    -- A run of a release that kept no such table.
    from by_line(booked_reserves, booked_net_reserves, prior_segment_status, prior_runs)
    where not exists (from prior_claims_development)
),

changes as (
    select
        line,
        origin,
        coalesce(fsum(gross.ultimate order by segment) / nullif(fsum(gross.ultimate - gross.exchange order by segment), 0), 1) as on_ultimate,
        coalesce(fsum(net.ultimate order by segment) / nullif(fsum(net.ultimate - net.exchange order by segment), 0), 1) as on_net_ultimate,
        coalesce(fsum(gross.paid order by segment) / nullif(fsum(booked.paid order by segment), 0), 1) as on_paid,
        coalesce(fsum(net.paid order by segment) / nullif(fsum(net.paid - net.exchange + net.unpaid_exchange order by segment), 0), 1) as on_net_paid
    from prior_reserves as gross
    inner join prior_net_reserves as net using (line, segment, origin)
    inner join booked_reserves as booked using (line, segment, origin)
    group by line, origin
)

select
    earlier.* replace (
        ultimate * coalesce(on_ultimate, 1) as ultimate,
        paid * coalesce(on_paid, 1) as paid,
        net_ultimate * coalesce(on_net_ultimate, 1) as net_ultimate,
        net_paid * coalesce(on_net_paid, 1) as net_paid
    )
from earlier
left join changes using (line, origin)
union all by name
from by_line(reserves, net_reserves, segment_status, runs)
order by line, origin, valuation;
