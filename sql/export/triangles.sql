-- Each segment's triangle on one basis, and then its factors. The map is spread into a column for each age.
with cells as (
    select line, segment, origin, age, if($basis = 'paid', paid, reported) as amount
    from triangles
    where run_id = $run_id
    qualify count(amount) over (partition by line, segment) > 0
),

shares as (
    select line, segment, age, nullif(selected, 0) as share
    from patterns
    semi join cells using (line, segment, age)
    where run_id = $run_id and basis = $basis
),

-- A pattern that is a curve has no link ratios, so its factors follow from its shares.
factors as (
    select
        line,
        segment,
        age,
        own,
        benchmark,
        coalesce(selected, lead(share) over (partition by line, segment order by age) / share) as selected,
        1 / share as to_ultimate
    from shares
    left join (from link_ratios where run_id = $run_id and basis = $basis) using (line, segment, age)
),

stacked as (
    select line, segment, origin, null as factor, age, amount from cells
    union all
    select line, segment, null, factor, age, amount
    from factors
    unpivot (amount for factor in (own, benchmark, selected, to_ultimate))
)

select line, segment, origin, factor, map(list(age), list(amount)) as across
from stacked
group by line, segment, origin, factor
order by line, segment, origin nulls last, list_position(['own', 'benchmark', 'selected', 'to_ultimate'], factor)
