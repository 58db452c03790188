-- Each method's ultimates, in the order of the origins. It has no total unless it has them all.
select
    line,
    segment,
    basis,
    method,
    list(ultimate order by origin) as ultimates,
    if(count(ultimate) = count(*), fsum(ultimate order by origin), null) as ultimate
from (select distinct run_id, line, segment, basis, method from estimates where run_id = $run_id)
inner join (select run_id, line, segment, origin from reserves) using (run_id, line, segment)
left join estimates using (run_id, line, segment, basis, method, origin)
group by line, segment, basis, method
order by line, segment, basis, method
