-- One row per origin of either close. All that is expected comes from the prior run's own tables.
-- Those are at today's exchange rates. close/expected.py reads `passed` and `earned_since` off its patterns.

-- The paid and the reported amount in the selection's proportions, or the one that is known.
create macro weighted(paid, reported, paid_weight) as
coalesce(paid_weight * paid + (1 - paid_weight) * reported, paid, reported);

create macro share_of(part, whole) as case when whole = 0 then 0 when whole != 0 then least(greatest(part / whole, 0), 1) end;

-- A difference that is only rounding beside an amount is none.
create macro rounded(difference, amount) as if(abs(difference) <= getvariable('restatement_rounding_share') * abs(amount), 0, difference);

-- Aggregates a group's amounts by age into the amount at one age, which is the last beyond them.
-- Between two ages, the share `passed` of the movement has come, or else a share in step with time.
create macro interpolated(age, amount, wanted, passed) as
arg_max(amount, age) filter (age <= wanted) + coalesce(
    (arg_min(amount, age) filter (age > wanted) - arg_max(amount, age) filter (age <= wanted)) * coalesce(
        any_value(passed),
        min(wanted - age) filter (age <= wanted) / (min(age) filter (age > wanted) - max(age) filter (age <= wanted))
    ),
    0
);

create table movements as
with latest as (
    select
        line,
        segment,
        origin,
        max(age) as age,
        max(age) - getvariable('elapsed') < getvariable('origin_months') as was_part_earned,
        coalesce(max(age) filter (paid is not null), max(age)) as paid_age,
        coalesce(max(age) filter (reported is not null), max(age)) as reported_age
    from triangles
    group by all
),

timed as (
    select
        latest.*,
        if(was_part_earned, paid.part, paid.whole) as paid_passed,
        if(was_part_earned, reported.part, reported.whole) as reported_passed
    from latest
    left join passed as paid
        on (paid.line, paid.segment, paid.basis, paid.age) = (latest.line, latest.segment, 'paid', paid_age)
    left join passed as reported
        on (reported.line, reported.segment, reported.basis, reported.age) = (latest.line, latest.segment, 'reported', reported_age)
),

-- The prior close's path for each basis, from its balance to just around today's age.
paths as (
    select
        line,
        segment,
        origin,
        min(path.age) filter (path.paid is not null) as paid_from,
        min(path.age) filter (path.reported is not null) as reported_from,
        interpolated(path.age, path.paid, paid_age, paid_passed) as paid,
        interpolated(path.age, path.reported, reported_age, reported_passed) as reported
    from prior_projections as path
    inner join timed using (line, segment, origin)
    group by line, segment, origin
),

-- What today's data say that the prior balances were.
restated as (
    select
        line,
        segment,
        origin,
        max(cell.paid) filter (age = paid_from) as paid,
        max(cell.reported) filter (age = reported_from) as reported
    from triangles as cell
    inner join paths using (line, segment, origin)
    where age in (paid_from, reported_from)
    group by all
),

-- An origin that was part earned has since gained exposure, at the prior smoothed loss ratio.
-- It was the newest, so only its rates and its season stood apart from current level.
earning as (
    select
        line,
        segment,
        origin,
        basis,
        coalesce(
            (now.premium - earlier.premium) * coalesce(earlier.on_level_factor, 1) * kalman * since.season,
            ordinary * since.growth  -- without premium, the new months cost as the earlier ones did
        ) as exposure,
        since.emerged as share
    from prior_premiums as earlier
    inner join premiums as now using (line, segment, origin)
    inner join latest using (line, segment, origin)
    inner join prior_loss_ratios using (line, segment, origin)
    inner join (
        select line, segment, origin, indicated_ultimate - coalesce(large, 0) - coalesce(excess, 0) as ordinary
        from prior_reserves
    ) using (line, segment, origin)
    inner join earned_since as since using (line, segment, basis)
    where was_part_earned
),

emerging as (
    select
        line,
        segment,
        origin,
        max(exposure * (1 + coalesce(load, 0))) filter (basis = 'paid') as paid_exposure,
        max(exposure * (1 + coalesce(load, 0))) filter (basis = 'reported') as reported_exposure,
        max(exposure * (1 + coalesce(load, 0)) * share) filter (basis = 'paid') as paid,
        max(exposure * (1 + coalesce(load, 0)) * share) filter (basis = 'reported') as reported
    from earning
    left join (
        select line, basis, value as load from prior_parameters where model = 'excess' and parameter = 'load'
    ) using (line, basis)
    group by all
),

-- Today's payments to come, less the same at the prices that the prior close expected.
repriced as (
    select line, segment, origin, fsum(amount * (1 - prior_share) order by months) / nullif(fsum(amount order by months), 0) as inflation_share
    from (
        select
            line,
            segment,
            origin,
            path.age - latest.age as months,
            coalesce(paid, reported) - lag(coalesce(paid, reported)) over (partition by line, segment, origin order by path.age) as amount
        from projections as path
        inner join latest using (line, segment, origin)
        -- A selected method that ignores the assumption is not moved by it.
        anti join (select line, segment from findings where code = 'inflation_left_out' and basis is null) using (line, segment)
        where line in (select line from inflation_changes)
    )
    inner join inflation_changes using (line, months)
    group by all
),

compared as (
    select
        line,
        segment,
        origin,
        case
            when now.ultimate is null then 'vanished'
            when earlier.ultimate is not null then 'continuing'
            when prior_segment_status.status = 'failed' then 'mended'
            else 'new'
        end as status,
        coalesce(earlier.ultimate - earlier.exchange, 0) as prior_ultimate,
        coalesce(earlier.exchange, 0) as exchange,
        coalesce(now.ultimate, 0) as ultimate,
        coalesce(now.indicated_ultimate, 0) - coalesce(earlier.indicated_ultimate, 0) as indicated_change,
        coalesce(now.ultimate - now.indicated_ultimate, 0) - coalesce(earlier.ultimate - earlier.indicated_ultimate, 0)
            as judgement,
        coalesce(weighted(paid_exposure, reported_exposure, earlier.paid_weight), 0) as exposure,
        if(earlier.ultimate is null, 0, coalesce(inflation_share * (now.indicated_ultimate - coalesce(now.paid, now.reported)), 0))
            as inflation,
        earlier.paid_weight,
        -- The part of what was expected that the prior judgement had added.
        (earlier.ultimate - earlier.indicated_ultimate) * weighted(
            share_of(paths.paid - earlier.paid, earlier.ultimate - earlier.paid),
            share_of(paths.reported - earlier.reported, earlier.ultimate - earlier.reported),
            earlier.paid_weight
        ) as judged_emergence,
        paths.paid - earlier.paid + coalesce(emerging.paid, 0) as expected_paid,
        paths.reported - earlier.reported + coalesce(emerging.reported, 0) as expected_reported,
        if(now.ultimate is null, 0, now.paid) - if(earlier.ultimate is null, 0, earlier.paid) as actual_paid,
        if(now.ultimate is null, 0, now.reported) - if(earlier.ultimate is null, 0, earlier.reported) as actual_reported,
        restated.paid - earlier.paid as restated_paid,
        restated.reported - earlier.reported as restated_reported
    from reserves as now
    full join prior_reserves as earlier using (line, segment, origin)
    left join prior_segment_status using (line, segment)
    left join paths using (line, segment, origin)
    left join restated using (line, segment, origin)
    left join repriced using (line, segment, origin)
    left join emerging using (line, segment, origin)
    anti join (from segment_status where status = 'failed') using (line, segment)
)

select
    line,
    segment,
    origin,
    status,
    prior_ultimate,
    if(status = 'continuing', exposure, indicated_change) as new_exposure,
    coalesce(weighted(actual_paid - expected_paid, actual_reported - expected_reported, paid_weight) + judged_emergence, 0)
        as experience,
    indicated_change - new_exposure - experience - inflation as re_estimation,
    judgement,
    ultimate,
    expected_paid,
    actual_paid,
    rounded(restated_paid, ultimate) as restated_paid,
    expected_reported,
    actual_reported,
    rounded(restated_reported, ultimate) as restated_reported,
    exchange,
    inflation
from compared
order by line, segment, origin;
