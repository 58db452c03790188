-- One run by line, with the book's total last.
with net as (
    select line, whole_sum(net_ultimate) as net_ultimate, whole_sum(net_unpaid) as net_unpaid, count(*) as net_origins
    from net_reserves
    where run_id = $run_id
    group by line
),

lines as (
    select *, failed_segments < segments as has_figures
    from line_totals
    left join (
        -- A re-run may have left some segments without a net figure.
        from net semi join (select line, count(*) as net_origins from reserves where run_id = $run_id group by line) using (line, net_origins)
    ) using (line)
    left join (select line, whole_sum(provision) as expenses, true as has_expenses from expenses where run_id = $run_id group by line) using (line)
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
    if(bool_and(unpaid is not null or not has_figures), fsum(unpaid), null) as unpaid,
    fsum(unearned) as unearned,
    if(bool_and(net_ultimate is not null or not has_figures), fsum(net_ultimate), null) as net_ultimate,
    if(bool_and(net_unpaid is not null or not has_figures), fsum(net_unpaid), null) as net_unpaid,
    if(bool_and(expenses is not null or has_expenses is null), fsum(expenses), null) as expenses
from lines
group by rollup (lines.line)
order by grouping(lines.line), lines.line
