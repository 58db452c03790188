-- The run, and where it stands among the runs of its as-of date.
select
    run.run_id,
    run.as_of,
    run.created_at,
    run.parent_run_id,
    run.prior_run_id,
    prior.as_of as prior_as_of,
    run.config,
    run.versions,
    newest_runs.run_id as newest_run_id,
    approved_runs.run_id as approved_run_id,
    approved_at,
    approved_by,
    reason
from runs as run
inner join newest_runs using (as_of)
left join approved_runs using (as_of)
left join runs as prior on prior.run_id = run.prior_run_id
where run.run_id = $run_id
