-- Fill `scores`, `coverage` and `total_coverage` from the outcomes of every as-of date.

-- Every method is scored on every segment. Where one has no answer the main method stands in,
-- as it would in a close: leaving such segments out would drop the hardest from the test.
insert into scores by name
with stand_ins as (
    select * exclude (method) rename (predicted as stand_in)
    from outcomes
    semi join (from segments where status = 'scored') using (as_of, line, segment, horizon, basis)
    where method = getvariable('main_method')
),

entries as (
    select stand_ins.*, method, own.predicted as answer, coalesce(answer, stand_in) - stand_ins.actual as miss
    from stand_ins
    cross join (select distinct method from outcomes)
    left join outcomes as own using (as_of, line, segment, horizon, basis, method)
)

select
    line,
    horizon,
    basis,
    method,
    count(*) as segments,
    count(answer) / count(*) as answered,
    favg(abs(miss) / actual) as mape,
    median(abs(miss) / actual) as median_ape,
    fsum(abs(miss)) / nullif(fsum(abs(actual - latest)), 0) as error,
    fsum(miss) / nullif(fsum(abs(actual - latest)), 0) as bias
from entries
group by grouping sets ((line, horizon, basis, method), (horizon, basis, method))
having count(answer) > 0;

create table range_results as
with scored as (
    select false as is_total, line, horizon, percentile, movement, mean, crps from segments
    union all
    select true, line, horizon, percentile, movement, mean, crps from totals where line is not null
),

pooled as (
    select * replace (unnest([line, null]) as line) from scored where percentile is not null
),

ranked as (
    select
        *,
        row_number() over (partition by is_total, line, horizon order by percentile) as place,
        count(*) over (partition by is_total, line, horizon) as places
    from pooled
)

select
    is_total,
    line,
    horizon,
    count(*) as outcomes,
    avg((percentile < 5)::integer) as below,
    avg((percentile between 5 and 95)::integer) as coverage,
    avg((percentile > 95)::integer) as above,
    max(greatest(place / places - percentile / 100, percentile / 100 - (place - 1) / places)) as ks,
    avg((percentile > 99.5)::integer) as above_99_5,
    fsum(mean - movement) / nullif(fsum(abs(movement)), 0) as mean_bias,
    fsum(crps) / nullif(fsum(abs(movement)), 0) as crps
from ranked
group by is_total, line, horizon;

insert into coverage by name
select * exclude (is_total) rename (outcomes as segments) from range_results where not is_total;

insert into total_coverage by name
select * exclude (is_total) rename (outcomes as totals) from range_results where is_total;
