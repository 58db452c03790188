-- Each origin's predictive variables. A blank line or segment means all of them, and the most
-- specific row wins. Several rows in one origin period are averaged.

create table predictors as
with given as (
    select
        line,
        segment,
        origin_month(origin) as origin_month,
        predictor,
        sum(exact(value))::double / count(value) as value
    from predictor_rows
    where origin <= as_of() and value is not null
    group by all
)

select origins.line, origins.segment, first_day(origin_month) as origin, predictor, value
from origins
inner join given using (origin_month)
where coalesce(given.line = origins.line, true) and coalesce(given.segment = origins.segment, true)
qualify row_number() over (
    partition by origins.line, origins.segment, origin_month, predictor
    order by given.segment is null, given.line is null
) = 1;

insert into findings
select distinct
    null,
    null,
    'warning',
    'predictor_unused',
    format('Predictors for {} match no segment. Check the name.', concat_ws('/', line, segment))
from predictor_rows as given
where origin <= as_of() and not exists (
    from origins
    where coalesce(given.line = origins.line, true) and coalesce(given.segment = origins.segment, true)
);
