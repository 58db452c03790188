-- Score one close's ranges against what followed, for segments, lines and the book.

create or replace table range_scores as
with of_segments as (
    select line, segment, horizon, basis, if(reason is null, movement, null) as movement, has_future, whole_actual
    from sums
    left join failures using (line, segment)
    semi join uncertainty using (line, segment, horizon, basis)
),

-- A total needs the outcome of every one of its segments, those without losses too.
movements as (
    select line, segment, horizon, basis, fsum(movement) as movement
    from of_segments
    group by horizon, basis, rollup (line, segment)
    having count(movement) = count(*) and bool_or(has_future) and fsum(whole_actual) > 0
),

brackets as (
    select
        movements.*,
        max(percentile) filter (amount <= movement) as lower_percentile,
        max(amount) filter (amount <= movement) as lower_amount,
        min(percentile) filter (amount >= movement) as upper_percentile,
        min(amount) filter (amount >= movement) as upper_amount,
        -- Twice the average quantile loss, over evenly spaced percentiles.
        2 * favg((percentile / 100 - (movement < amount)::integer) * (movement - amount)) filter (percentile <= 99) as crps
    from movements
    inner join ranges
        on (movements.line, movements.segment, movements.horizon, movements.basis)
        is not distinct from (ranges.line, ranges.segment, ranges.horizon, ranges.basis)
    group by movements.line, movements.segment, movements.horizon, movements.basis, movement
)

select
    brackets.line,
    brackets.segment,
    brackets.horizon,
    brackets.basis,
    case
        when lower_percentile is null then 0
        when upper_percentile is null then 100
        when lower_amount = upper_amount then (lower_percentile + upper_percentile) / 2
        else lower_percentile + (upper_percentile - lower_percentile) * (movement - lower_amount) / (upper_amount - lower_amount)
    end as percentile,
    movement,
    mean,
    crps
from brackets
inner join uncertainty
    on (brackets.line, brackets.segment, brackets.horizon, brackets.basis)
    is not distinct from (uncertainty.line, uncertainty.segment, uncertainty.horizon, uncertainty.basis);

insert into totals by name
select getvariable('as_of') as as_of, * exclude (segment) from range_scores where segment is null;
