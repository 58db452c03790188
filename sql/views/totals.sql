-- Views that answer the usual questions without a run id.

-- A total is NULL unless every origin has the amount, so a partial sum never passes for the whole.
create macro whole_sum(amount) as if(count(amount) = count(*), fsum(amount), null);

-- One row per run and line. Totals leave out failed segments, and say how many there are.
create view line_totals as
with segments as (
    select run_id, line, count(*) as segments, count(*) filter (status = 'failed') as failed_segments
    from segment_status
    group by run_id, line
),

amounts as (
    select
        run_id,
        line,
        fsum(premium) as premium,
        whole_sum(paid) as paid,
        whole_sum(reported) as reported,
        whole_sum(ultimate) as ultimate,
        whole_sum(ibnr) as ibnr,
        whole_sum(unpaid) as unpaid
    from reserves
    group by run_id, line
)

select run_id, as_of, line, segments, failed_segments, premium, paid, reported, ultimate, ibnr, unpaid
from runs
inner join segments using (run_id)
left join amounts using (run_id, line);

-- The newest run of each as-of date.
create view newest_runs as
select run_id, as_of, created_at, status, parent_run_id
from runs
qualify row_number() over (partition by as_of order by created_at desc, run_id) = 1;

create view newest_reserves as
select run_id, as_of, status as run_status, line, segment, origin, premium, paid, reported, ultimate, ibnr, unpaid
from newest_runs
inner join reserves using (run_id);

create view newest_line_totals as
from line_totals
semi join newest_runs using (run_id);

-- The run approved last for each as-of date.
create view approved_runs as
select run_id, as_of, created_at, approved_at, approved_by, reason
from approvals
inner join runs using (run_id)
qualify row_number() over (partition by as_of order by approved_at desc) = 1;

create view approved_reserves as
select run_id, as_of, line, segment, origin, premium, paid, reported, ultimate, ibnr, unpaid
from approved_runs
inner join reserves using (run_id);

create view approved_line_totals as
from line_totals
semi join approved_runs using (run_id);
