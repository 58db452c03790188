-- Warnings where the amounts cannot well be what they are said to be.

create macro to_date(amount, valuation_month) as
    if(getvariable('kind') = 'cumulative', arg_max(amount, valuation_month), sum(amount));

create table latest as
select line, segment, origin_month, paid, reported, coalesce(reported, paid) as losses, premium
from (
    select
        line,
        segment,
        origin_month,
        to_date(paid, valuation_month) as paid,
        to_date(reported, valuation_month) as reported
    from cells
    group by line, segment, origin_month
)
inner join origins using (line, segment, origin_month);

-- Each ratio over the origins of a segment and of a line. A lone segment needs more origins, since small ones are wild.
create table ratios as
with pairs as (
    select line, segment, origin_month, 'bases' as pair, reported as above, paid as below from latest
    union all
    select line, segment, origin_month, 'premium', greatest(paid, reported), premium from latest
    where not getvariable('is_exposure')
)

select
    line,
    segment,
    pair,
    month_of(as_of()) - min(origin_month) >= getvariable('young_origin_months') as is_mature,
    sum(above)::double / sum(below)::double as ratio,
    min(above::double / below::double) as lowest,
    median(above::double / below::double) as typical,
    max(above::double / below::double) as highest,
    bool_and(above = round(above)) as above_is_whole,
    bool_and(below = round(below)) as below_is_whole
from pairs
where above > 0 and below > 0
group by pair, line, rollup (segment)
having segment is null or count(*) >= 4;

create macro times(ratio) as if(ratio >= 10, format('{:,.0f}', ratio), format('{:.2g}', ratio));

-- A line that is out of scale speaks for its segments.
create macro widest(doubts) as table
from query_table(doubts)
qualify segment is null or not bool_or(segment is null) over (partition by line);

create view odd_bases as
from ratios
where pair = 'bases' and (
    lowest > getvariable('implausible_multiple') * if(is_mature, 1, 10)
    or greatest(ratio, typical) < getvariable('implausible_reported_share')
    or (highest <= 1 and lowest < getvariable('swapped_reported_share') and typical < 1)
);

insert into findings
select
    line,
    segment,
    'warning',
    'bases_implausible',
    if(
        ratio > 1,
        format(
            'Reported losses are {} times paid, and at least {} times in every origin. They are likely in different '
            || 'units, such as ones and thousands{}. Give both in one unit.',
            times(ratio), times(lowest), if(below_is_whole, ', or paid is a count of claims', '')
        ),
        format(
            'Reported losses are only {} times paid, which they should include. The column is likely swapped with paid, '
            || '{}case reserves alone, or in a larger unit such as thousands. Name the right one with columns = {{ reported = "..." }}.',
            times(ratio), if(above_is_whole, 'a count of claims, ', '')
        )
    )
from widest(odd_bases);

create view odd_loss_ratios as
from ratios
where pair = 'premium' and (
    least(ratio, typical) > getvariable('implausible_multiple')
    or (is_mature and highest < getvariable('implausible_loss_ratio'))
);

insert into findings
select
    line,
    segment,
    'warning',
    'loss_ratio_implausible',
    format(
        'Losses to date are {} times premium. They are likely in different units, such as ones and thousands{}. '
        || 'Give both in one unit, or if the premium is an exposure such as payroll, set exposure = "..." under [premiums].',
        times(ratio),
        if(ratio < 1 and above_is_whole, ', or the losses are a count of claims', '')
    )
from widest(odd_loss_ratios);

-- One origin's premium in another unit than the rest, though its losses are like theirs.
insert into findings
with scaled as (
    select
        line,
        segment,
        origin_month,
        premium::double / median(premium::double) over own as size,
        losses::double / median(losses::double) over own / size as ratio
    from latest
    where premium > 0 and losses > 0
    window own as (partition by line, segment)
    qualify count(*) over own >= 4
)

select
    line,
    segment,
    'warning',
    'loss_ratio_implausible',
    format(
        'The premium of origin {} is {} times the usual, and its losses are not. It is likely in another unit. Give all in one.',
        first_day(max(origin_month)), times(arg_max(size, origin_month))
    )
from scaled
where abs(log(size)) > log(getvariable('odd_unit_multiple')) and abs(log(ratio)) > log(getvariable('odd_unit_multiple'))
group by line, segment;

-- A total is half of everything, in every origin. A line is set against the book, and a segment against its line.
insert into findings
with parts as (
    select line, segment, origin_month, sum(losses) as losses, if(segment is null, null, line) as whole
    from latest
    where losses != 0
    group by origin_month, line, rollup (segment)
),

shares as (
    select
        *,
        sum(losses) over (partition by whole, origin_month) - losses as others,
        count(*) over (partition by whole, origin_month) as parts
    from parts
)

select
    line,
    segment,
    'warning',
    'sum_of_others',
    format(
        'Its losses equal the sum of the other {}, origin by origin. If it is their total, every figure counts them '
        || 'twice: remove it from the source.',
        if(segment is null, 'lines', 'segments of its line')
    )
from shares
group by line, segment
having count(*) > 1 and max(parts) > 2 and sum(abs(losses - others)) <= getvariable('total_tolerance') * sum(abs(others));

-- A subtotal of two or three segments, as of a region. Sums weighted by origin rule out chance.
insert into findings
with totals as (
    select line, segment, round(sum(losses), 2) as total, sum(losses * ages(origin_month))::double as weighted
    from latest
    group by line, segment
    having count(*) filter (losses > 0) >= 3
    qualify count(*) over (partition by line) <= getvariable('most_subtotal_segments')
),

pairs as (
    select line, [a.segment, b.segment] as parts, a.total + b.total as total, a.weighted + b.weighted as weighted
    from totals as a inner join totals as b using (line)
    where a.segment < b.segment
),

subsets as (
    from pairs
    union all
    select line, parts || [segment], pairs.total + totals.total, pairs.weighted + totals.weighted
    from pairs inner join totals using (line)
    where segment > parts[2]
)

select
    line,
    segment,
    'warning',
    'sum_of_others',
    format(
        'Its losses equal the sum of {}. If it is their subtotal, every figure counts them twice: remove it from the source.',
        array_to_string(min(parts), ', ')
    )
from totals
inner join subsets using (line, total)
where abs(totals.weighted / subsets.weighted - 1) < getvariable('rounding_share')
    and not exists (from findings as f where (f.line, f.segment, f.code) = (totals.line, totals.segment, 'sum_of_others'))
group by line, segment;

-- A year's total beside its quarters is half of the sum, and figures to date rise in step with their number.
insert into findings
with stated as (
    select
        line,
        segment,
        count(*) as parts,
        abs(2 * max(premium) / sum(premium) - 1) < getvariable('total_tolerance') as has_total,
        count(distinct origin) = parts and abs(arg_max(premium, origin) / arg_min(premium, origin) / parts - 1) < 0.2 as is_to_date
    from premium_rows
    semi join (from earned where source_rows > 3) using (line, segment)
    where origin <= as_of() and premium > 0 and not getvariable('premium_is_summed')
    group by line, segment, currency, origin_month(origin)
    having parts > 3
)

select
    line,
    segment,
    'warning',
    'premium_looks_restated',
    'Each origin''s premium rows are summed, yet they seem to '
    || if(avg(has_total::integer) > 0.75, 'include their own total. Remove it.', 'be figures to date. Give each period its own premium.')
from stated
group by line, segment
having count(*) > 1 and greatest(avg(has_total::integer), avg(is_to_date::integer)) > 0.75;

-- Versions of one premium are near each other, and are few or grow in number with an origin's age.
-- The months or quarters of a year are also near each other, but every past origin has as many.
insert into findings
with stated as (
    select
        line,
        segment,
        origin,
        currency,
        count(*) as versions,
        min(premium) < max(premium) as differ,
        median(premium) >= getvariable('restated_premium_share') * max(premium) as are_near
    from premium_rows
    semi join (from earned where source_rows > 1) using (line, segment)
    where origin <= as_of() and premium > 0
    group by all
)

select
    line,
    segment,
    'warning',
    'premium_looks_restated',
    format(
        'Origin {} has {} premium rows of about the same amount, and they are summed. If they restate one figure, name '
        || 'their date with columns = {{ valuation = "..." }} and set amounts = "cumulative" under [premiums], or keep only the latest.',
        min(origin) filter (versions > 1 and are_near),
        arg_min(versions, origin) filter (versions > 1 and are_near)
    )
from stated
group by line, segment
having count(*) = count(distinct (currency, origin_month(origin)))
    and avg(are_near::integer) filter (versions > 1) >= 0.75
    and bool_or(differ)
    and (
        (count(distinct versions) > 2 and corr(versions, month_of(origin)) < -0.8)
        or (max(versions) < 4 and not getvariable('premium_is_summed'))
    );
