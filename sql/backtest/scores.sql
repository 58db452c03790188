-- Fill `scores` and `coverage` from the outcomes of every as-of date.

create view scored as
from outcomes
semi join (from segments where status = 'scored') using (as_of, line, segment, horizon, basis);

-- A method that seldom answers would leave few segments on which to compare the others.
create table entrants as
select line, horizon, basis, method
from scored
group by line, horizon, basis, method
qualify count(*) >= max(count(*)) over (partition by line, horizon, basis) / 2;

update segments
set status = 'no_answer', reason = lacking.methods
from (
    select as_of, line, segment, horizon, basis, string_agg(method, ', ' order by method) as methods
    from segments
    inner join entrants using (line, horizon, basis)
    anti join outcomes using (as_of, line, segment, horizon, basis, method)
    where status = 'scored'
    group by all
) as lacking
where (segments.as_of, segments.line, segments.segment, segments.horizon, segments.basis)
    = (lacking.as_of, lacking.line, lacking.segment, lacking.horizon, lacking.basis);

insert into scores by name
select
    line,
    horizon,
    basis,
    method,
    count(*) as segments,
    favg(abs(predicted / actual - 1)) as mape,
    fsum(abs(predicted - actual)) / nullif(fsum(abs(actual - latest)), 0) as error,
    fsum(predicted - actual) / nullif(fsum(abs(actual - latest)), 0) as bias
from scored
semi join entrants using (line, horizon, basis, method)
group by grouping sets ((line, horizon, basis, method), (horizon, basis, method))
-- The book ranks only the methods that every line ranks.
qualify count(*) = max(count(*)) over (partition by line, horizon, basis);

insert into coverage by name
with pooled as (
    select unnest([line, null]) as line, horizon, percentile from segments where percentile is not null
),

ranked as (
    select
        *,
        row_number() over (partition by line, horizon order by percentile) as place,
        count(*) over (partition by line, horizon) as places
    from pooled
)

select
    line,
    horizon,
    count(*) as segments,
    avg((percentile < 5)::integer) as below,
    avg((percentile between 5 and 95)::integer) as coverage,
    avg((percentile > 95)::integer) as above,
    max(greatest(place / places - percentile / 100, percentile / 100 - (place - 1) / places)) as ks
from ranked
group by all;
