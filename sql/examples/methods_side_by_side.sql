-- The ultimate of each line by every method and basis, in the newest run.
-- Compare two totals only where they cover the same number of origins.
select line, basis, method, count(*) as origins, sum(ultimate) as ultimate
from estimates
where run_id = (select arg_max(run_id, created_at) from runs)
group by line, basis, method
order by line, basis, method;
