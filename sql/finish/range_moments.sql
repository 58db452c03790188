-- The selected amount and standard error of each segment, line and the book. The part of their
-- errors that segments share adds up in full within a line, and with a correlation of a half between lines.
-- There is no total where a segment failed or the segments differ in basis.

with segments as (
    select line, segment, horizon, basis, selected, standard_error, shared_standard_error as shared
    from uncertainty
    where horizon != 'next_period'
),

lines as (
    select
        line,
        horizon,
        min(basis) as basis,
        fsum(selected order by segment) as selected,
        fsum(standard_error ^ 2 - shared ^ 2 order by segment) as own_variance,
        fsum(shared order by segment) as shared
    from segments
    where line not in (select line from segment_status where status = 'failed')
    group by line, horizon
    having min(basis) = max(basis)
),

book as (
    select
        horizon,
        min(basis) as basis,
        fsum(selected order by line) as selected,
        fsum(own_variance + shared ^ 2 / 2 order by line) + fsum(shared order by line) ^ 2 / 2 as variance
    from lines
    group by horizon
    having min(basis) = max(basis) and count(*) = (select count(distinct line) from segment_status)
)

select line, segment, horizon, basis, selected, standard_error from segments
union all
select line, null, horizon, basis, selected, sqrt(greatest(own_variance + shared ^ 2, 0)) from lines
union all
select null, null, horizon, basis, selected, sqrt(greatest(variance, 0)) from book
order by line, segment, horizon
