-- The runs and sign-offs that store.json lists.

create view internal.listed_runs as
select run_id, as_of, created_at, status, parent_run_id, prior_run_id
from (
    select unnest(from_json(body -> 'runs', '[{
        "run_id": "VARCHAR", "as_of": "DATE", "created_at": "TIMESTAMP", "status": "VARCHAR",
        "parent_run_id": "VARCHAR", "prior_run_id": "VARCHAR", "pruned_at": "TIMESTAMP"
    }]'), recursive := true)
    from internal.store_index
)
where pruned_at is null;

create view internal.sign_offs as
select unnest(from_json(body -> 'sign_offs', '[{
    "sequence": "INTEGER", "file": "VARCHAR", "sha256": "VARCHAR", "action": "VARCHAR",
    "run_id": "VARCHAR", "as_of": "DATE", "approved_at": "TIMESTAMP", "approved_by": "VARCHAR",
    "login": "VARCHAR", "reason": "VARCHAR", "manifest_sha256": "VARCHAR", "chain_sha256": "VARCHAR"
}]'), recursive := true)
from internal.store_index;

-- A withdrawal ends the approval before it for the same date.
create view approvals as
with withdrawals as (
    select lag(sequence) over (partition by as_of order by sequence) as ends, approved_at, approved_by, reason
    from internal.sign_offs
    qualify action = 'withdraw'
)

select
    approval.run_id,
    approval.approved_at,
    approval.approved_by,
    approval.reason,
    approval.manifest_sha256,
    approval.login,
    approval.sequence,
    approval.chain_sha256,
    withdrawals.approved_at as withdrawn_at,
    withdrawals.approved_by as withdrawn_by,
    withdrawals.reason as withdrawal_reason
from internal.sign_offs as approval
left join withdrawals on withdrawals.ends = approval.sequence
where approval.action = 'approve';
