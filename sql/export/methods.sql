-- The map is spread into a column for each method.
select line, segment, origin, basis, reserves.ultimate, map(list(method), list(estimates.ultimate)) as across
from estimates
inner join reserves using (run_id, line, segment, origin)
where run_id = $run_id
group by all
order by line, segment, basis, origin
