-- What a reader must know before trusting a run's figures.
select
    run.run_id,
    run.as_of,
    run.status,
    (select count(*) from segment_status where run_id = $run_id) as segments,
    (select count(*) from segment_status where run_id = $run_id and status = 'failed') as failed,
    run.prior_run_id,
    prior.as_of as prior_as_of,
    prior.status as prior_status,
    exists (from approvals where run_id = $run_id) as ever_approved,
    approved.run_id as approved_run_id,
    approved_by,
    approved_at,
    reason
from runs as run
left join runs as prior on run.prior_run_id = prior.run_id
left join approved_runs as approved on run.as_of = approved.as_of
where run.run_id = $run_id
