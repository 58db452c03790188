-- What each method expected of each origin at the horizon's age.
-- A method's reserve emerges along the pattern that it was made with.

create or replace table predictions as
with compared as (
    from targets
    anti join failures using (line, segment)
    where is_compared
),

own as (
    select line, segment, basis, method, unnest(ages) as age, unnest(shares) as share from own_shares
),

on_selected as (
    select compared.*, earlier.selected as selected_now, later.selected as selected_then
    from compared
    inner join patterns as later using (line, segment, basis, age)
    inner join (select line, segment, basis, age as latest_age, selected from patterns) as earlier
        using (line, segment, basis, latest_age)
),

methods as (
    select
        *,
        coalesce(earlier.share, selected_now) as share_now,
        coalesce(later.share, selected_then) as share_then,
        coalesce(excess, 0) - latest_excess as excess_reserve,
        ultimate - latest - excess_reserve as reserve,
        -- The ultimate to which the method applies its shares.
        if(abs(1 - share_now) > 1e-9, reserve / (1 - share_now), latest - latest_excess) as expected,
        case
            when share_then = 1 then reserve
            when ultimate - coalesce(excess, 0) = 0 and reserve = 0 then 0
            else expected * (share_then - share_now)
        end as movement,
        -- Losses above a large-loss cap have a tail under every method.
        if(selected_now < 1, least(greatest((selected_then - selected_now) / (1 - selected_now), 0), 1), 0) as excess_share
    from on_selected
    inner join estimates using (line, segment, origin, basis)
    left join own as later using (line, segment, basis, method, age)
    left join (select * rename (age as latest_age) from own) as earlier using (line, segment, basis, method, latest_age)
)

select line, segment, origin, horizon, basis, method, latest + movement + excess_reserve * excess_share as predicted
from methods
union all
select line, segment, origin, horizon, basis, 'selection', if(basis = 'paid', paid, reported)
from compared
inner join projections using (line, segment, origin, age);
