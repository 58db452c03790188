-- Each origin's season, in the segments where some origin's is not 1. The bases share it.
select line, segment, origin, max(season) as season
from loss_ratios
where run_id = $run_id
group by line, segment, origin
qualify bool_or(abs(max(season) - 1) > 1e-9) over (partition by line, segment)
order by line, segment, origin
