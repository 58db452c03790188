-- Ratios at the first few whole years of age, and the residuals' sums three ways, in standard errors.
with cells as (
    from diagnostics where run_id = $run_id
),

latest as (
    select line, segment, max(age) as oldest from cells group by all
),

ratios as (
    unpivot (
        select line, segment, age, valuation, paid_to_reported, closure_rate, average_case_reserve, average_paid, frequency
        from cells inner join latest using (line, segment)
        where (oldest - age) % 12 = 0 and age <= 48
    ) on columns(* exclude (line, segment, age, valuation)) into name measure value amount
),

residuals as (
    unpivot (select line, segment, origin, age, valuation, paid_residual as paid, reported_residual as reported from cells)
    on paid, reported into name series value residual
),

points as (
    select line, segment, measure, age::varchar as series, valuation::varchar as x, valuation - date '1970-01-01' as place, amount as y from ratios
    union all
    select
        line,
        segment,
        case when origin is not null then 'origin' when age is not null then 'age' else 'valuation' end,
        series,
        coalesce(origin::varchar, age::varchar, valuation::varchar),
        coalesce(age, coalesce(origin, valuation) - date '1970-01-01'),
        -- An age's residuals sum to about 0 by construction.
        if(age is null, fsum(residual) / sqrt(count(*)), arg_max(residual, abs(residual)))
    from residuals
    group by line, segment, series, grouping sets ((origin), (age), (valuation))
)

select line, segment, measure, series, list(x order by place) as x, list(format('{:.4g}', y)::double order by place) as y
from points
group by all
order by all
