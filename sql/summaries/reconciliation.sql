-- What became of the source rows.
select
    amount,
    treatment,
    sum(source_rows)::bigint as source_rows,
    fsum(source_total) as source_total,
    fsum(triangle_total) as triangle_total
from reconciliation
group by amount, treatment
order by amount, treatment != 'used', treatment
