-- The gross parts at the prior cession ratio. What was ceded beyond that ratio is experience too.

create table net_movements as
with compared as (
    select
        line,
        segment,
        origin,
        coalesce(earlier.ultimate - earlier.exchange, 0) as prior_ultimate,
        coalesce(earlier.exchange, 0) as exchange,
        if(status = 'vanished', 0, now.ultimate) as ultimate,
        if(status = 'vanished', 0, now.indicated_ultimate) - coalesce(earlier.indicated_ultimate, 0) as indicated_change,
        coalesce(now.ultimate - now.indicated_ultimate, 0) - coalesce(earlier.ultimate - earlier.indicated_ultimate, 0) as judgement,
        1 - earlier.cession_ratio as kept,
        if(status = 'continuing', kept * new_exposure, indicated_change) as new_exposure,
        coalesce(inflation * (now.ultimate - now.paid) / nullif(gross.unpaid, 0), kept * inflation, 0) as inflation,
        if(
            status = 'continuing',
            kept * experience
            + coalesce(now.reported - earlier.reported - kept * actual_reported, now.paid - earlier.paid - kept * actual_paid, 0),
            0
        ) as experience
    from movements
    left join net as now using (line, segment, origin)
    left join (select line, segment, origin, unpaid from reserves) as gross using (line, segment, origin)
    left join prior_net_reserves as earlier using (line, segment, origin)
    where getvariable('compares_net')
)

select *, indicated_change - new_exposure - experience - inflation as re_estimation
from compared
order by line, segment, origin;
