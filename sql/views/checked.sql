-- In a store, files can be lost. These take the place of their namesakes in totals.sql. They choose
-- a date's run from the index, never from the files that happen to be there, and raise an error for
-- that date alone if the run is not whole.

create macro unless_damaged(value, fault) as
case when fault is null then value else error(fault || '. Run `capecod verify --all`.') end;

create view internal.newest as
from internal.listed_runs
where as_of is not null
qualify row_number() over (partition by as_of order by created_at desc, run_id desc) = 1;

create view internal.in_force as
from internal.sign_offs
qualify row_number() over (partition by as_of order by sequence desc) = 1 and action = 'approve';

create view internal.manifests as
select run_of(filename) as run_id, sha256(content) as sha256, try(decode(content)::json -> 'sha256') as hashes
from read_blob(in_store('runs/run_id=*/manifest.json'));

-- One row for each of these runs that has lost a table, or whose figures' files have changed.
create macro faults_of(some_runs) as table
with recorded as materialized (
    select run_id, name, hashes ->> name as sha256
    from (
        select run_id, hashes, unnest(coalesce(json_keys(hashes), ['manifest.json'])) as name
        from query_table(some_runs)
        left join internal.manifests using (run_id)
    )
    where name like '%.parquet' or hashes is null
),

found as materialized (
    select run_id, name, sha256, filename
    from recorded
    left join (
        select run_of(file) as run_id, parse_filename(file) as name, file as filename
        from glob(in_store('runs/run_id=*/*.parquet'))
    ) using (run_id, name)
),

faults as (
    select run_id, name || ' is missing or unreadable' as fault from found where filename is null
    union all
    select run_id, case when sha256(content) != sha256 then name || ' has changed' end
    from (
        select filename, content
        from read_blob([in_store('runs/run_id=*/reserves.parquet'), in_store('runs/run_id=*/segment_status.parquet')])
    )
    inner join (from found where name in ('reserves.parquet', 'segment_status.parquet')) using (filename)
)

select run_id, 'Run ' || run_id || ' is damaged: ' || min(fault) as fault
from faults
group by run_id;

-- A filter on as_of comes before the error, so the other dates still answer.
create or replace view newest_runs as
select
    unless_damaged(run_id, fault) as run_id,
    as_of,
    created_at,
    unless_damaged(status, fault) as status,
    parent_run_id
from internal.newest
left join faults_of('internal.newest') using (run_id);

create or replace view approved_runs as
with files as (
    select parse_filename(filename) as file, sha256(content) as found_sha256
    from read_blob(in_store('approvals/*.parquet'))
),

-- A sign-off that the index lacks may be of any date.
unlisted as (
    select 'approvals/' || min(file) || ' is not listed in store.json' as fault
    from files
    anti join internal.sign_offs using (file)
    where file != 'none.parquet' and file not like '.%'
),

checked as (
    select
        in_force.*,
        created_at,
        case
            when found_sha256 is distinct from in_force.sha256
                then 'The approval of run ' || run_id || ', approvals/' || file || ', is missing or has changed'
            when fault is not null then fault
            when manifests.sha256 != manifest_sha256
                then 'Run ' || run_id || ' has been rewritten since it was approved'
        end as fault
    from internal.in_force
    left join files using (file)
    left join internal.manifests using (run_id)
    left join faults_of('internal.in_force') using (run_id)
    left join (select run_id, created_at from internal.listed_runs) using (run_id)
)

select
    unless_damaged(run_id, fault) as run_id,
    as_of,
    created_at,
    unless_damaged(approved_at, fault) as approved_at,
    unless_damaged(approved_by, fault) as approved_by,
    unless_damaged(reason, fault) as reason
from checked
union all
-- Its date raises the error too, so that no filter on as_of skips it.
select null, unless_damaged(null::date, fault), null, null, null, null from unlisted where unless_damaged(false, fault);

-- Joined by file name, which lets every version of DuckDB leave the other runs' files unopened.
create or replace macro reserves_of(some_runs) as table
select chosen.*, reserves_by_file.* exclude (run_id, filename)
from internal.reserves_by_file
inner join (
    from query_table(some_runs)
    inner join (
        select run_of(file) as run_id, file from glob(in_store('runs/run_id=*/reserves.parquet'))
    ) using (run_id)
) as chosen on filename = file;

create or replace macro segments_of(some_runs) as table
select run_id, as_of, line, status
from (select line, status, filename from internal.segment_status_by_file)
inner join (
    from (select run_id, as_of from query_table(some_runs))
    inner join (
        select run_of(file) as run_id, file from glob(in_store('runs/run_id=*/segment_status.parquet'))
    ) using (run_id)
) on filename = file;
