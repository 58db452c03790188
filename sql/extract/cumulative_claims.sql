-- The part of each cell's balance by which single claims exceed their line's cap.

create view claims as
from balances
where treatment = 'used' and cap_of(line) is not null;

create table excess as
select
    line,
    segment,
    origin_month,
    valuation_month,
    sum(if(claim is null, 0, greatest(paid - cap_of(line), 0))) as paid_excess,
    sum(if(claim is null, 0, greatest(reported - cap_of(line), 0))) as reported_excess
from claims
group by all;
