-- Each reason to look at a segment, with the amount at stake. docs/review.md gives the thresholds.

create macro money(amount) as if(abs(amount) >= 100, format('{:,.0f}', amount), format('{:,.2f}', amount));

create table review as
with errors as (
    select line, segment, selected, standard_error, sqrt(standard_error ^ 2 - model_standard_error ^ 2) as noise
    from uncertainty
    where horizon = 'ultimate'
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
        first(message order by basis, message) as message
    from findings as found
    where severity = 'warning' or code = 'pool_mean_used'
    group by line, segment, code
),

recoveries as (
    select line, segment, 'negative_unpaid' as code, -fsum(unpaid order by origin) as expected
    from reserves
    where unpaid < 0
    group by all
),

fallbacks as (
    select line, segment, code, coalesce(expected, standard_error, of_all) as amount, message
    from warnings
    left join recoveries using (line, segment, code)
    left join errors using (line, segment)
),

-- The prior close's error covers the exposure that it knew, so a part-earned origin is left out.
emergence as (
    select
        line,
        segment,
        basis,
        fsum(if(basis = 'paid', actual_paid, actual_reported) order by origin) as actual,
        fsum(if(basis = 'paid', expected_paid, expected_reported) order by origin) as expected,
        any_value(standard_error) * sqrt(getvariable('elapsed') / getvariable('development_months')) as error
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
        abs(actual - expected) as amount,
        format(
            'Earlier origins have {} {} since the prior close, which expected {} to {}.',
            basis, money(actual), money(expected - 2 * error), money(expected + 2 * error)
        ) as message
    from emergence
    where amount > 2 * error and amount > 1e-9 * abs(actual)
),

changes as (
    select
        line,
        segment,
        fsum(experience + re_estimation order by origin) as revision,
        fsum(new_exposure order by origin) filter (status = 'vanished') as vanished,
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
        abs(revision) as amount,
        format(
            'Experience and re-estimation move its ultimates by {}, more than the prior standard error of {}.',
            money(revision), money(standard_error)
        ) as message
    from changes
    inner join prior_errors using (line, segment)
    where amount > standard_error and amount > 1e-9 * abs(whole)
    union all
    select line, segment, 'restated', restated, format('Balances of the prior close are restated by {}.', money(restated))
    from changes
    where restated > 0
    union all
    select line, segment, 'vanished', abs(vanished), format('Origins with ultimates of {} are no longer in the data.', money(-vanished))
    from changes
    where vanished is not null
    union all
    select line, segment, 'new_segment', abs(whole), format('The prior close had no figures for it. It adds ultimates of {}.', money(whole))
    from changes
    where is_new
),

-- Each method against the indication. Developing a young origin only magnifies its noise.
departures as (
    select
        line,
        segment,
        basis || if(method = 'development', ' development', ' Kalman Cape Cod') as name,
        fsum(estimates.ultimate - indicated_ultimate order by origin) as gap
    from estimates
    inner join reserves using (line, segment, origin)
    inner join loss_ratios using (line, segment, origin, basis)
    where method = 'kalman_cape_cod' or (method = 'development' and used_premium >= premium / 2)
    group by all
),

disagreements as (
    select
        line,
        segment,
        'methods_disagree' as code,
        max(gap) - min(gap) as amount,
        format(
            'Ultimates by {} exceed those by {} by {}.',
            first(name order by gap desc, name), first(name order by gap, name), money(max(gap) - min(gap))
        ) as message
    from departures
    inner join errors using (line, segment)
    group by line, segment, noise, selected
    having amount > 4 * noise and amount > 0.1 * abs(selected)
)

from failures
union all from fallbacks
union all from surprises
union all from revisions
union all from disagreements
order by line, segment, code;
