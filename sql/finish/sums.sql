-- NULL unless every part is known. The order makes it the same to the last bit on any threads.
create macro known_sum(amount, place) as if(count(amount) = count(*), fsum(amount order by place), null);

create table segment_totals as
select
    line,
    segment,
    fsum(premium order by origin) as premium,
    known_sum(columns('^(paid|reported|ultimate|ibnr|unpaid|net_ultimate|net_ibnr|net_unpaid)$'), origin),
    fsum(coalesce(unearned, 0) order by origin) as unearned,
    -- By size, so that recoveries and payments do not cancel.
    least(coalesce(
        fsum(abs(coalesce(net_unpaid, net_ibnr)) order by origin) / nullif(fsum(abs(coalesce(unpaid, ibnr)) order by origin), 0), 1
    ), 1) as retained
from reserves
left join net_reserves using (line, segment, origin)
group by line, segment;

create table expenses as
select
    line,
    segment,
    ratio,
    if(totals.ibnr is null, 0, unpaid - totals.ibnr) as case_reserves,
    coalesce(totals.ibnr, unpaid) as ibnr,
    ratio * (coalesce(totals.ibnr, unpaid) + getvariable('case_handling_share') * case_reserves) as provision
from expense_ratios
inner join segment_totals as totals using (line, segment)
order by line, segment;
