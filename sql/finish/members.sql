-- Every segment in one group of each grouping.

create or replace view members as
select dense_rank() over (order by "grouping", coalesce(name, 'unassigned')) as part, "grouping", coalesce(name, 'unassigned') as name, line, segment
from (select line, segment from segment_status)
cross join (select distinct "grouping" from groups)
left join groups using (line, segment, "grouping");
