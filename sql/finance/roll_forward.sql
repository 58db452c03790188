-- Gross or net by line, with the book's total last.
select coalesce(line, 'Total') as line, whole_sum(columns(* exclude (run_id, line, segment)))
from (from roll_forward where not $is_net union all from net_roll_forward where $is_net) as segments
where run_id = $run_id
group by rollup (segments.line)
having count(*) > 0
order by segments.line nulls last
