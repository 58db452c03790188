-- For each origin, basis and horizon: where it stood at the close, and where it came to stand.

create or replace table failures as
select line, segment, min(reason) as reason
from (
    select line, segment, error as reason from segment_status where status = 'failed'
    union all
    select line, segment, message from later_findings where severity = 'error'
)
group by all;

create or replace table targets as
with balances as (
    select line, segment, origin, age, 'paid' as basis, paid as amount, paid_excess as excess from triangles
    union all
    select line, segment, origin, age, 'reported', reported, reported_excess from triangles
),

standing as (
    select
        line,
        segment,
        origin,
        basis,
        max(age) as as_of_age,
        max(age) filter (amount is not null) as latest_age,
        arg_max(amount, age) as latest,
        coalesce(arg_max_null(excess, age) filter (amount is not null), 0) as latest_excess,
        max(max(age)) over (partition by line, segment) as last_age
    from balances
    group by line, segment, origin, basis
),

-- A segment with no balance at all is listed under each basis that the book has.
held as (
    from standing
    where basis in (select basis from standing where latest is not null)
    qualify count(latest) over (partition by line, segment, basis) > 0 or count(latest) over (partition by line, segment) = 0
),

horizons as (
    select *, 'one_year' as horizon, as_of_age + 12 as age from held
    union all
    select *, 'last_age', last_age from held
),

-- The extract has only the amounts that the book holds.
later as (
    from later_cells
    union all by name
    (select null::double as paid, null::double as reported limit 0)
)

select
    horizons.*,
    if(basis = 'paid', later.paid, later.reported) as actual,
    -- A part-earned origin is reserved for its earned exposure, but its later losses are for all of it.
    latest is not null and actual is not null and as_of_age >= getvariable('origin_months') as is_matured,
    -- The textbook methods say nothing of ages beyond the triangle.
    is_matured and age <= last_age as is_compared
from horizons
left join later using (line, segment, origin, age);

create or replace table sums as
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
