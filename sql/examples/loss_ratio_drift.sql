-- Where the smoothed loss ratio of the latest origin is furthest from the long-run Cape Cod ratio.
select
    line,
    segment,
    basis,
    arg_max(kalman, origin) as kalman,
    any_value(cape_cod) as cape_cod,
    arg_max(kalman - cape_cod, origin) as drift
from loss_ratios
where run_id = (select arg_max(run_id, created_at) from runs)
group by line, segment, basis
order by abs(drift) desc
limit 10;
