-- Every segment with its totals. A failed one has none.
with amounts as (
    select
        line,
        segment,
        count(*) filter (premium is null) as origins_without_premium,
        fsum(premium order by origin) as premium,
        if(count(paid) = count(*), fsum(paid order by origin), null) as paid,
        if(count(reported) = count(*), fsum(reported order by origin), null) as reported,
        fsum(indicated_ultimate order by origin) as indicated_ultimate,
        fsum(ultimate order by origin) as ultimate,
        fsum(ultimate - indicated_ultimate order by origin) as judgement,
        if(count(ibnr) = count(*), fsum(ibnr order by origin), null) as ibnr,
        if(count(unpaid) = count(*), fsum(unpaid order by origin), null) as unpaid,
        fsum(unearned order by origin) as unearned
    from reserves
    where run_id = $run_id
    group by line, segment
)

select
    line,
    segment,
    status = 'failed' as failed,
    step,
    error,
    computed_in_run,
    rank,
    exists (
        from cash_flows as flow
        where (flow.run_id, flow.line, flow.segment) = ($run_id, segment_status.line, segment_status.segment)
    ) as has_cash_flows,
    amounts.* exclude (line, segment)
from segment_status
left join amounts using (line, segment)
left join review_ranking using (run_id, line, segment)
where run_id = $run_id
order by line, segment
