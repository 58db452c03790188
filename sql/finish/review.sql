-- Each reason to look at a segment, with the amount at stake. results/thresholds.py sets the thresholds.

create macro money(amount) as if(abs(amount) >= 100, format('{:,.0f}', amount), format('{:,.2f}', amount));

create macro label(origin) as
case
    when getvariable('origin_months') = 12 and month(origin) = 1 then strftime(origin, '%Y')
    when getvariable('origin_months') = 3 and month(origin) % 3 = 1 then year(origin) || 'Q' || quarter(origin)
    else strftime(origin, '%Y-%m')
end;

create table review as
with errors as (
    select line, segment, selected, standard_error
    from uncertainty
    where horizon = 'ultimate' and segment is not null
),

prior_errors as (
    select line, segment, selected, standard_error from prior_uncertainty where horizon = 'ultimate'
),

failures as (
    select line, segment, 'failed' as code, abs(selected) as amount, error as message
    from segment_status
    left join prior_errors using (line, segment)
    where status = 'failed'
),

warnings as (
    select
        line,
        segment,
        code,
        (
            select fsum(standard_error order by line, segment) from errors
            where errors.line = coalesce(found.line, errors.line) and found.segment is null
        ) as of_all,
        max(amount) as at_stake,
        first(origin order by found.amount desc, basis, message) as origin,
        -- Each warning on a whole source names its own file or column, so none stands for another.
        if(
            line is null and bool_and(step = 'extract'),
            string_agg(message, ' ' order by message),
            first(message order by found.amount desc, basis, message)
        ) as message
    from findings as found
    where severity = 'warning' or code = 'pool_mean_used'
    group by line, segment, code
),

-- Real books are full of small recoveries, and of old origins without premium. A curve's shape
-- matters little to a line that has link ratios of its own.
fallbacks as (
    select line, segment, code, origin, coalesce(at_stake, standard_error, of_all) as amount, message
    from warnings
    left join errors using (line, segment)
    where case
        when code in ('negative_unpaid', 'no_premium')
            then coalesce(at_stake > getvariable('fallback_reserve_share') * abs(selected), true)
        when code = 'benchmark_shape_assumed' then line not in (select line from link_ratios where own is not null)
        else true
    end
),

-- The prior close's error covers the exposure that it knew, so a part-earned origin is left out.
emergence as (
    select
        line,
        segment,
        basis,
        fsum(if(basis = 'paid', actual_paid, actual_reported) order by origin) as actual,
        fsum(if(basis = 'paid', expected_paid, expected_reported) order by origin) as expected,
        first(origin order by abs(if(basis = 'paid', actual_paid - expected_paid, actual_reported - expected_reported)) desc, origin)
            as worst,
        any_value(standard_error) * sqrt(getvariable('elapsed') / getvariable('development_months')) as error,
        getvariable('surprise_standard_errors') * error as margin
    from movements
    inner join prior_uncertainty using (line, segment)
    where horizon = 'next_period' and new_exposure = 0
        and if(basis = 'paid', actual_paid - expected_paid, actual_reported - expected_reported) is not null
    group by line, segment, basis
),

surprises as (
    select
        line,
        segment,
        basis || '_surprise' as code,
        worst as origin,
        abs(actual - expected) as amount,
        format(
            'Earlier origins have {} {} since the prior close, which expected {} to {}. '
            || 'Origin {} is furthest off: look for a large claim, a late posting or a change in claims handling.',
            basis, money(actual), money(expected - margin), money(expected + margin), label(worst)
        ) as message
    from emergence
    inner join prior_errors using (line, segment)
    where amount > margin
        and amount > getvariable('surprise_reserve_share') * abs(selected)
        and amount > getvariable('rounding_share') * abs(actual)
),

changes as (
    select
        line,
        segment,
        fsum(experience + re_estimation order by origin) filter (new_exposure = 0) as revision,
        fsum(new_exposure order by origin) filter (status = 'vanished') as vanished,
        first(origin order by abs(experience + re_estimation) desc, origin) filter (new_exposure = 0) as most_revised,
        min(origin) filter (status = 'vanished') as first_vanished,
        first(origin order by greatest(abs(restated_paid), abs(restated_reported)) desc, origin) as most_restated,
        fsum(ultimate order by origin) as whole,
        bool_and(status in ('new', 'mended')) as is_new,
        fsum(greatest(abs(restated_paid), abs(restated_reported)) order by origin) as restated
    from movements
    group by line, segment
),

revisions as (
    select
        line,
        segment,
        'ultimate_moved' as code,
        most_revised as origin,
        abs(revision) as amount,
        format(
            'Experience and re-estimation move its ultimates by {}, more than the prior standard error of {}. '
            || 'Origin {} moves most: see its parts in movements.',
            money(revision), money(standard_error), label(most_revised)
        ) as message
    from changes
    inner join prior_errors using (line, segment)
    where amount > standard_error and amount > getvariable('rounding_share') * abs(whole)
    union all
    select
        line,
        segment,
        'restated' as code,
        most_restated,
        restated,
        format(
            'Balances of the prior close are restated by {}, most in origin {}. Check that the source was meant to change.',
            money(restated), label(most_restated)
        )
    from changes
    where restated > 0
    union all
    select
        line,
        segment,
        'vanished' as code,
        first_vanished,
        abs(vanished),
        format(
            'Origins with ultimates of {} are no longer in the data, from {}. Check that the source is whole.',
            money(-vanished), label(first_vanished)
        )
    from changes
    where vanished is not null
    union all
    select
        line,
        segment,
        'new_segment' as code,
        null,
        abs(whole),
        format('The prior close had no figures for it. It adds ultimates of {}. Check that it is not a renamed one.', money(whole))
    from changes
    where is_new
),

everything as (
    from failures
    union all by name from fallbacks
    union all by name from surprises
    union all by name from revisions
)

from everything
order by line, segment, code;
