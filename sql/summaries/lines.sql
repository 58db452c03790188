-- One run by line, with the book's total last.
with lines as (
    select *, failed_segments < segments as has_figures
    from line_totals
    where run_id = $run_id
)

select
    if(grouping(line) = 1, 'Total', line) as line,
    sum(segments)::integer as segments,
    sum(failed_segments)::integer as failed,
    fsum(premium) as premium,
    if(bool_and(paid is not null or not has_figures), fsum(paid), null) as paid,
    fsum(ultimate) as ultimate,
    if(bool_and(ibnr is not null or not has_figures), fsum(ibnr), null) as ibnr,
    if(bool_and(unpaid is not null or not has_figures), fsum(unpaid), null) as unpaid
from lines
group by rollup (lines.line)
order by grouping(lines.line), lines.line
