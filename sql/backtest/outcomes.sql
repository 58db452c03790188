-- Add one close's rows to `outcomes` and `segments`.

create or replace table totals as
select
    line,
    segment,
    horizon,
    basis,
    count(*) as origins,
    count(*) filter (is_compared) as compared_origins,
    fsum(latest) filter (is_compared) as latest,
    fsum(actual) filter (is_compared) as actual,
    -- A range is for all of a segment's origins.
    if(bool_and(is_matured), fsum(actual - latest), null) as movement,
    fsum(actual) as whole_actual,
    -- An origin that had already reached the horizon tests nothing by itself.
    bool_or(is_compared and age > as_of_age) as is_tested,
    bool_or(age > as_of_age) as has_future
from targets
group by all;

insert into outcomes by name
select getvariable('as_of') as as_of, line, segment, horizon, basis, method, latest, fsum(predicted) as predicted, actual
from predictions
inner join totals using (line, segment, horizon, basis)
where is_tested and isfinite(predicted)
group by line, segment, horizon, basis, method, latest, actual, compared_origins
having count(*) = compared_origins;

insert into segments by name
with brackets as (
    select
        line,
        segment,
        horizon,
        basis,
        movement,
        max(percentile) filter (amount <= movement) as lower_percentile,
        max(amount) filter (amount <= movement) as lower_amount,
        min(percentile) filter (amount >= movement) as upper_percentile,
        min(amount) filter (amount >= movement) as upper_amount
    from totals
    inner join ranges using (line, segment, horizon, basis)
    anti join failures using (line, segment)
    where movement is not null and has_future and whole_actual > 0
    group by line, segment, horizon, basis, movement
),

percentiles as (
    select
        line,
        segment,
        horizon,
        basis,
        case
            when lower_percentile is null then 0
            when upper_percentile is null then 100
            when lower_amount = upper_amount then (lower_percentile + upper_percentile) / 2
            else lower_percentile + (upper_percentile - lower_percentile) * (movement - lower_amount) / (upper_amount - lower_amount)
        end as percentile
    from brackets
)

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
    percentile
from totals
left join failures using (line, segment)
left join percentiles using (line, segment, horizon, basis);
