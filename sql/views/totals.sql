-- Views that answer the usual questions without a run id. DuckDB 1.4 must be able to read them, and
-- it cannot read a stored if().

-- A total is NULL unless every origin has the amount, so a partial sum never passes for the whole.
create macro whole_sum(amount) as case when count(amount) = count(*) then fsum(amount) end;

-- The rows of some runs, with the columns of those runs.
create macro reserves_of(some_runs) as table
from query_table(some_runs) inner join reserves using (run_id);

create macro segments_of(some_runs) as table
select run_id, as_of, line, segment_status.status
from query_table(some_runs) inner join segment_status using (run_id);

-- One row per run and line. Totals leave out failed segments, and say how many there are.
create macro line_totals_of(some_runs) as table
with segments as (
    select run_id, as_of, line, count(*) as segments, count(*) filter (status = 'failed') as failed_segments
    from segments_of(some_runs)
    group by run_id, as_of, line
),

amounts as (
    select
        run_id,
        as_of,
        line,
        fsum(premium) as premium,
        whole_sum(paid) as paid,
        whole_sum(reported) as reported,
        whole_sum(ultimate) as ultimate,
        whole_sum(ibnr) as ibnr,
        whole_sum(unpaid) as unpaid,
        fsum(coalesce(unearned, 0)) as unearned
    from reserves_of(some_runs)
    group by run_id, as_of, line
)

select run_id, as_of, line, segments, failed_segments, premium, paid, reported, ultimate, ibnr, unpaid, unearned
from segments
left join amounts using (run_id, as_of, line);

create view line_totals as from line_totals_of(runs);

-- The newest run of each as-of date.
create view newest_runs as
select run_id, as_of, created_at, status, parent_run_id
from runs
qualify row_number() over (partition by as_of order by created_at desc, run_id desc) = 1;

create view newest_reserves as
select run_id, as_of, status as run_status, line, segment, origin, premium, paid, reported, ultimate, ibnr, unpaid, unearned
from reserves_of(newest_runs);

create view newest_line_totals as from line_totals_of(newest_runs);

-- The run approved last for each as-of date, unless that approval was withdrawn.
create view approved_runs as
select run_id, as_of, created_at, approved_at, approved_by, reason
from approvals
inner join runs using (run_id)
qualify row_number() over (partition by as_of order by sequence desc) = 1 and withdrawn_at is null;

create view approved_reserves as
select run_id, as_of, line, segment, origin, premium, paid, reported, ultimate, ibnr, unpaid, unearned
from reserves_of(approved_runs);

create view approved_line_totals as from line_totals_of(approved_runs);

-- The sums of `movements` for each segment, each line (segment is NULL) and the book (so is line).
-- Actual and expected count only the origins that have both, so that the two compare, and are NULL
-- where none has. A failed segment has no movements, and is counted in line_totals.
create view movement_totals as
select
    run_id,
    line,
    segment,
    fsum(prior_ultimate) as prior_ultimate,
    fsum(new_exposure) as new_exposure,
    fsum(experience) as experience,
    fsum(re_estimation) as re_estimation,
    fsum(judgement) as judgement,
    fsum(ultimate) as ultimate,
    fsum(actual_paid) filter (expected_paid is not null) as actual_paid,
    fsum(expected_paid) filter (actual_paid is not null) as expected_paid,
    fsum(actual_paid - expected_paid) as paid_over_expected,
    fsum(actual_reported) filter (expected_reported is not null) as actual_reported,
    fsum(expected_reported) filter (actual_reported is not null) as expected_reported,
    fsum(actual_reported - expected_reported) as reported_over_expected,
    fsum(coalesce(exchange, 0)) as exchange,
    fsum(coalesce(inflation, 0)) as inflation
from movements
group by run_id, rollup (line, segment);

-- One row per run and line.
create view line_movements as
select
    run_id,
    as_of,
    prior_run_id,
    line,
    prior_ultimate,
    new_exposure,
    experience,
    re_estimation,
    judgement,
    ultimate,
    paid_over_expected,
    reported_over_expected,
    exchange,
    inflation
from runs
inner join movement_totals using (run_id)
where line is not null and segment is null;

-- One row per run and segment that needs a look: failures first, then by the amount at stake.
create view review_ranking as
with places as (
    select
        run_id,
        line,
        segment,
        bool_or(code = 'failed') as failed,
        max(amount) as amount,
        string_agg(code, ', ' order by review.amount desc, code) as codes,
        first(message order by code = 'failed' desc, review.amount desc, code) as message
    from review
    group by run_id, line, segment
)

select
    run_id,
    row_number() over (partition by run_id order by failed desc, amount desc, line, segment) as rank,
    line,
    segment,
    amount,
    codes,
    message
from places;
