-- What `capecod runs` lists. A damaged run has no totals.
select
    run_id,
    runs.as_of,
    created_at,
    case when count(line) = 0 then 'DAMAGED' else status end as status,
    sum(segments)::integer as segments,
    sum(failed_segments)::integer as failed_segments,
    fsum(ultimate) as ultimate,
    whole_sum(unpaid) as unpaid,
    parent_run_id,
    approved_by
from runs
left join line_totals using (run_id)
left join (select run_id, approved_by from approved_runs) using (run_id)
group by run_id, runs.as_of, created_at, runs.status, parent_run_id, approved_by
order by created_at desc
