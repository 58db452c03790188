-- Add one close's rows to `outcomes` and `segments`.

insert into outcomes by name
select getvariable('as_of') as as_of, line, segment, horizon, basis, method, latest, fsum(predicted) as predicted, actual
from predictions
inner join sums using (line, segment, horizon, basis)
where is_tested and isfinite(predicted)
group by line, segment, horizon, basis, method, latest, actual, compared_origins
having count(*) = compared_origins;

insert into segments by name
select
    getvariable('as_of') as as_of,
    line,
    segment,
    horizon,
    basis,
    case
        when reason is not null then 'failed'
        when not is_tested then 'not_matured'
        when actual <= 0 then 'no_losses'
        else 'scored'
    end as status,
    reason,
    origins,
    if(status in ('failed', 'not_matured'), 0, compared_origins) as compared_origins,
    percentile,
    range_scores.movement,
    mean,
    crps
from sums
left join failures using (line, segment)
left join range_scores using (line, segment, horizon, basis);
