-- One row per origin of either close. All that is expected comes from the prior run's own tables.

-- The paid and the reported amount in the selection's proportions, or the one that is known.
create macro weighted(paid, reported, paid_weight) as
coalesce(paid_weight * paid + (1 - paid_weight) * reported, paid, reported);

create macro between_points(x0, y0, x1, y1, x) as y0 + (y1 - y0) * (x - x0) / (x1 - x0);

-- A difference that is only rounding beside an amount is none.
create macro rounded(difference, amount) as if(abs(difference) <= 1e-12 * abs(amount), 0, difference);

-- Aggregates a group's amounts by age into the amount at one age, which is the last beyond them.
create macro interpolated(age, amount, wanted) as coalesce(
    between_points(
        max(age) filter (amount is not null and age <= wanted),
        arg_max(amount, age) filter (age <= wanted),
        min(age) filter (amount is not null and age > wanted),
        arg_min(amount, age) filter (age > wanted),
        any_value(wanted)
    ),
    arg_max(amount, age) filter (age <= wanted)
);

create table movements as
with latest as (
    select
        line,
        segment,
        origin,
        max(age) as age,
        coalesce(max(age) filter (paid is not null), max(age)) as paid_age,
        coalesce(max(age) filter (reported is not null), max(age)) as reported_age
    from triangles
    group by all
),

-- The prior close's path for each basis, from its balance to just around today's age.
paths as (
    select
        line,
        segment,
        origin,
        min(path.age) filter (paid is not null) as paid_from,
        min(path.age) filter (reported is not null) as reported_from,
        interpolated(path.age, paid, paid_age) as paid,
        interpolated(path.age, reported, reported_age) as reported
    from prior_projections as path
    inner join latest using (line, segment, origin)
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

-- An origin that was part earned has since gained exposure, at the prior close's loss ratio.
earning as (
    select
        line,
        segment,
        origin,
        (now.premium - earlier.premium) * weighted(
            max(a_priori) filter (basis = 'paid'), max(a_priori) filter (basis = 'reported'), earlier.paid_weight
        ) as exposure,
        -- The age of a whole origin whose average accident is as old as this exposure's.
        getvariable('elapsed') - (least(age, getvariable('origin_months')) - age + getvariable('elapsed')) / 2
            as since_accident,
        since_accident + least(since_accident, getvariable('origin_months') / 2) as like_age
    from prior_reserves as earlier
    inner join reserves as now using (line, segment, origin)
    inner join latest using (line, segment, origin)
    inner join prior_loss_ratios using (line, segment, origin)
    where age - getvariable('elapsed') < getvariable('origin_months')
    group by line, segment, origin, now.premium, earlier.premium, earlier.paid_weight, age
),

accident_shares as (
    select line, segment, basis, age, selected / least(age / getvariable('origin_months'), 1) as share
    from prior_patterns
    union all
    select distinct line, segment, basis, 0, 0 from prior_patterns
),

emerging as (
    select
        line,
        segment,
        origin,
        exposure,
        exposure * interpolated(age, if(basis = 'paid', share, null), like_age) as paid,
        exposure * interpolated(age, if(basis = 'reported', share, null), like_age) as reported
    from earning
    inner join accident_shares using (line, segment)
    group by line, segment, origin, exposure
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
        coalesce(earlier.ultimate, 0) as prior_ultimate,
        coalesce(now.ultimate, 0) as ultimate,
        coalesce(now.indicated_ultimate, 0) - coalesce(earlier.indicated_ultimate, 0) as indicated_change,
        coalesce(now.ultimate - now.indicated_ultimate, 0) - coalesce(earlier.ultimate - earlier.indicated_ultimate, 0)
            as judgement,
        coalesce(emerging.exposure, 0) as exposure,
        earlier.paid_weight,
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
    coalesce(weighted(actual_paid - expected_paid, actual_reported - expected_reported, paid_weight), 0) as experience,
    indicated_change - new_exposure - experience as re_estimation,
    judgement,
    ultimate,
    expected_paid,
    actual_paid,
    rounded(restated_paid, ultimate) as restated_paid,
    expected_reported,
    actual_reported,
    rounded(restated_reported, ultimate) as restated_reported
from compared
order by line, segment, origin;
