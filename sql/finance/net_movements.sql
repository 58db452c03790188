-- By line, with the book's total last.
select coalesce(line, 'Total') as line, whole_sum(columns(* exclude (run_id, line, segment, origin)))
from net_movements
where run_id = $run_id
group by rollup (net_movements.line)
having count(*) > 0
order by net_movements.line nulls last
