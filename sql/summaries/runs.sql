-- What `capecod runs` lists.
select
    run_id,
    runs.as_of,
    created_at,
    status,
    sum(segments)::integer as segments,
    sum(failed_segments)::integer as failed_segments,
    fsum(ultimate) as ultimate,
    whole_sum(unpaid) as unpaid,
    parent_run_id,
    approved_by
from runs
inner join line_totals using (run_id)
left join (select run_id, approved_by from approved_runs) using (run_id)
group by all
order by created_at desc
