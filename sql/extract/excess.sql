-- Set the excess beside each cell's total. It is unknown wherever the total is.

create or replace table cells as
select
    cells.*,
    if(paid is null, null, paid_excess) as paid_excess,
    if(reported is null, null, reported_excess) as reported_excess
from cells
left join excess using (line, segment, origin_month, valuation_month);

insert into findings
with moved as (
    select line, segment, claim
    from claims
    where claim is not null
    group by all
    having min(origin_month) < max(origin_month)
)

select
    line,
    segment,
    'error',
    'claim_in_two_origins',
    format('Claim {} has rows in two origins, so it cannot be capped. Give each claim one accident date.', min(claim))
from moved
group by line, segment
union all
select
    line,
    segment,
    'warning',
    'not_capped',
    'Some loss rows name no claim, so they are not capped. Fill in the claim column if they hold large losses.'
from claims
where claim is null
group by line, segment;
