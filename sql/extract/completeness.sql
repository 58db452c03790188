-- Warnings where rows seem to be missing, or to be there twice. Only movements hide this: a missing
-- balance is unknown, and a repeated one counts once.

-- Extracts that overlap. Copies have one hash, so a large book's sample keeps them together.
insert into findings
with sampled as (
    select line, month_of(valuation) as month, coalesce(paid, 0) + coalesce(reported, 0) as amount, count(*) as copies
    from loss_rows
    where getvariable('kind') = 'incremental'
        and hash(paid, reported) % getvariable('one_row_in') = 0
        and valuation <= as_of()
        and amount != 0
    group by line, segment, origin, valuation, claim, currency, paid, reported
),

months as (
    select line, month
    from sampled
    group by all
    having count(distinct amount) >= 3 and avg((copies > 1)::integer) >= 0.9
)

select
    line,
    null,
    'warning',
    'movements_repeated',
    format(
        'In {} month(s) from {} to {}, the loss rows come more than once, and are all summed. If two extracts overlap, keep one.',
        count(*), strftime(first_day(min(month)), '%Y-%m'), strftime(first_day(max(month)), '%Y-%m')
    )
from months
group by line;

-- A period with no row in a whole line, where the other periods leave too few cells quiet for that to be chance.
insert into findings
with firsts as (
    select distinct line, origin_month from cells where getvariable('kind') = 'incremental'
),

filled as (
    select line, valuation_month, count(distinct origin_month) as filled from cells group by all
),

periods as (
    select line, valuation_month, count(*) as due, coalesce(any_value(filled), 0) as filled
    from (
        select line, unnest(range(valuation_month(first_day(origin_month)), month_of(as_of()), development_months())) as valuation_month
        from firsts
    )
    left join filled using (line, valuation_month)
    where not exists (from diagonals where (valuation_month - first_month) % months_apart != 0)
        and not exists (from findings where code in ('mostly_between_valuations', 'diagonal_after_as_of'))
    group by all
),

gaps as (
    from periods
    window own as (partition by line)
    qualify filled = 0
        and valuation_month > min(valuation_month) filter (filled > 0) over own
        and (1 - sum(filled) over own / (sum(due) filter (filled > 0) over own + 0.5)) ^ due < getvariable('missing_period_chance')
)

select
    line,
    null,
    'warning',
    'movements_missing',
    format(
        'The line has no loss row in {} period(s), first in that to {}. They are taken as quiet. Check that the extract covers them.',
        count(*), first_day(min(valuation_month) + 1) - 1
    )
from gaps
group by line;

-- An origin with its usual premium and no loss row, where all the others have had like losses.
insert into findings
with rated as (
    select line, segment, origin_month, premium, losses, (losses / premium)::double as ratio
    from origins
    left join (select line, segment, origin_month, losses from latest) using (line, segment, origin_month)
    where getvariable('kind') = 'incremental' and premium > 0 and month_of(as_of()) - origin_month >= 12
)

select
    line,
    segment,
    'warning',
    'movements_missing',
    format(
        'Origin {} has premium but no loss row, unlike every other. It is taken to have had no losses. Check that the extract covers it.',
        first_day(min(origin_month) filter (losses is null))
    )
from rated
group by line, segment
having count(*) - count(losses) = 1
    and count(losses) >= 4
    and min(ratio) > median(ratio) / 4
    and 2 * min(premium) filter (losses is null) > median(premium);

-- Premium that comes by month or quarter, and lacks some of them in the whole book.
insert into findings
with counted as (
    select
        origin_month(first_day(month)) as start,
        count(distinct month) as parts,
        mode(parts) over () as usual,
        usual * least(month_of(as_of()) + 1 - start, origin_months()) // origin_months() as due,
        start = min(start) over () as is_first,
        count(*) over () as origins
    from earned_months
    where premium is not null
    group by start
)

select
    null,
    null,
    'warning',
    'premium_incomplete',
    format('Origin {} has premium for {} of its {} months or quarters. Supply the rest.', first_day(start), parts, due)
from counted
where parts < due and usual >= 4 and origins >= 3 and not is_first
qualify row_number() over (order by start desc) = 1;
