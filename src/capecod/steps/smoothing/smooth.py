"""The smoothing step: fit a pool's Kalman filter, then apply it to each segment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from capecod.arrays import Floats, known_sum
from capecod.assumptions.loss_ratios import LARGE_PREDICTOR_EFFECT
from capecod.book import BASES, Basis
from capecod.config.kalman import Kalman
from capecod.config.settings import RunSettings, Settings
from capecod.judgement import Pair
from capecod.loss_ratios import Smoothed, frequency_times_severity
from capecod.loss_ratios.kalman import informative
from capecod.results.rows import Finding, Rows
from capecod.steps.smoothing.cycle import fit_cycles, without_cycle
from capecod.steps.smoothing.experience import Experience, in_order
from capecod.steps.smoothing.kalman_counts import Counts
from capecod.steps.smoothing.kalman_filter import (
    Fitter,
    PoolFit,
    Series,
    Subject,
    apply_filter,
    average,
)
from capecod.steps.smoothing.kalman_variables import PREDICTOR


@dataclass(frozen=True, eq=False)
class APriori(Smoothed):
    """A segment's smoothed loss ratios, with the columns that the filter's options add."""

    columns: Mapping[str, Floats] = field(default_factory=dict)


def _loss_ratios(experience: Experience, settings: Kalman) -> Series:
    weights = experience.used_premium
    if experience.counts and settings.weights == "claim_counts":
        weights = experience.counts.used_premium
    return Series(experience.key, experience.observed, weights, experience.variables)


def _observed_severity(experience: Experience, counts: Counts) -> Floats:
    return experience.observed / np.where(counts.frequency > 0, counts.frequency, np.nan)


def _part(experience: Experience, subject: Subject, settings: Kalman, unit: float = 1.0) -> Series:
    """Frequency on expected claims, or severity on the claims behind it, in multiples of `unit`."""
    counts, whole = experience.counts, _loss_ratios(experience, settings)
    assert counts is not None
    if subject == "frequency":
        values, weights = counts.frequency, counts.used_premium * unit
    else:
        values, weights = _observed_severity(experience, counts), counts.frequency * whole.weights
    return Series(whole.key, *informative(values / unit, weights), whole.variables)


def fit_pools(
    segments: Sequence[Mapping[Basis, Experience]], settings: RunSettings, rows: Rows
) -> dict[Basis, Pair[PoolFit]]:
    """Fit the Kalman filter that a pool's segments share, on each basis."""
    return {
        basis: Pair(
            fit_pool(experience, basis, settings, settings.seed, rows),
            _judged_pool(experience, basis, settings, rows),
        )
        for basis in BASES
        if (experience := [segment[basis] for segment in segments if basis in segment])
    }


def _judged_pool(
    experience: Sequence[Experience], basis: Basis, settings: RunSettings, rows: Rows
) -> PoolFit | None:
    """An excluded origin would still reach its segment through the pool's noise, mean and cycle.

    Segments without judgement keep the indicated fit, so the parameters of both are published.
    """
    excluded = tuple(sorted(name for each in experience for name in each.exclusions))
    if not excluded:
        return None
    kept = [replace(each, excluded=each.unpooled).judged() for each in experience]
    judged = fit_pool(kept, basis, settings, settings.seed, own := Rows())
    for table, columns in own.blocks:
        if table == "parameters":
            rows.add(table, **columns | {"model": f"{columns['model']}_judged"})
    return replace(judged, excluded=excluded)


def pool_for(experience: Experience, basis: Basis, pools: Pair[PoolFit], rows: Rows) -> PoolFit:
    """Only a segment with such an origin takes the judged fit, so that no other moves."""
    if experience.unpooled is None:
        return pools.indicated
    if not set(experience.exclusions) <= set(pools.selected.excluded):
        message = (
            "An origin that it excludes, or an event, is still in its line's fits, which a re-run "
            "keeps. Re-run with --repool for the entry's full effect."
        )
        rows.finding("warning", "exclusion_not_pooled", message, basis)
    return pools.selected


def fit_pool(
    experience: Sequence[Experience], basis: Basis, settings: Settings, seed: int, rows: Rows
) -> PoolFit:
    """Fit the variances that a pool's segments share, and the spread of their ending levels."""
    kalman, segments = settings.kalman, in_order(experience)
    power = kalman.variance_power
    if not segments:
        message = "No segment has used premium, so no loss ratio can be smoothed. Supply premium."
        rows.finding("warning", "pool_no_information", message, basis)
        return PoolFit(power)

    fitter = Fitter("loss ratio", basis, kalman, seed, rows, segments[0].is_exposure)
    cycles = fit_cycles(segments) if kalman.cycle else {}
    levelled = [without_cycle(each, cycles.get(each.key.line), power) for each in segments]
    pool = [_loss_ratios(each, kalman) for each in levelled]
    unit = (average(pool) or 1.0) if fitter.is_exposure else 1.0
    fit = fitter.fit([each.in_multiples_of(unit) for each in pool])
    if fit is None:
        message = (
            "Too few origins with losses to measure drift and noise, so each segment takes its "
            "own Cape Cod loss ratio. Add history or related segments."
        )
        rows.finding("warning", "pool_too_thin", message, basis)
        rows.parameters("kalman", basis, variance_power=power, mean=average(pool))
        return PoolFit(power, average(pool), cycles=cycles)

    if fitter.is_exposure:
        rows.parameters("kalman", basis, unit=unit)
        fit = replace(fit, unit=unit)
    counted = [each for each in segments if each.counts]
    if not (kalman.frequency_severity and counted):
        return replace(fit, cycles=cycles)
    apart = Rows()  # kept only if both parts can be fitted
    frequency = _fit_part(counted, replace(fitter, subject="frequency", rows=apart))
    severity = _fit_part(counted, replace(fitter, subject="severity", rows=apart))
    if frequency is None or severity is None:
        message = (
            "Too few origins with claims to smooth frequency and severity apart, so the loss "
            "ratio is smoothed whole. Add history or related segments."
        )
        rows.finding("warning", "claim_counts_too_thin", message, basis)
        return fit
    rows.blocks += apart.blocks
    return replace(fit, frequency=frequency, severity=severity)


def _fit_part(segments: Sequence[Experience], fitter: Fitter) -> PoolFit | None:
    def pool(unit: float) -> list[Series]:
        parts = (_part(each, fitter.subject, fitter.settings, unit) for each in segments)
        return [part for part in parts if part.weights.any()]

    unit = average(whole) if (whole := pool(1.0)) else 0.0
    if not unit or (fit := fitter.fit(pool(unit))) is None:
        return None
    fitter.rows.parameters(fitter.model, fitter.basis, unit=unit)
    return replace(fit, unit=unit)


def smooth(
    experience: Experience, basis: Basis, pool: PoolFit, settings: Settings, seed: int, rows: Rows
) -> APriori:
    """One segment's a priori loss ratios: never negative, and NaN only in an empty pool."""
    kalman, counts, columns = settings.kalman, experience.counts, {}
    cycle = pool.cycles.get(experience.key.line)
    series = _loss_ratios(without_cycle(experience, cycle, pool.power), kalman)
    informs = series.weights.any()
    if counts and informs and pool.frequency and pool.severity:
        fits = [pool.frequency, pool.severity]
        subjects: tuple[Subject, ...] = "frequency", "severity"
        frequency, severity = (
            apply_filter(_part(experience, subject, kalman, fit.unit), fit, seed).times(fit.unit)
            for subject, fit in zip(subjects, fits, strict=True)
        )
        smoothed = frequency_times_severity(frequency, severity)
        columns = {
            "observed_frequency": counts.frequency,
            "observed_severity": _observed_severity(experience, counts),
            "frequency": frequency.loss_ratio,
            "severity": np.maximum(severity.loss_ratio, 0.0),
        }
    else:
        fits, smoothed = [pool], apply_filter(series.in_multiples_of(pool.unit), pool, seed)
        if experience.is_exposure:
            smoothed = smoothed.times(pool.unit)
    if cycle:
        columns["cycle"] = cycle.at(experience.origins)
        smoothed = smoothed.times(columns["cycle"])
    if counts:
        columns["used_premium_by_count"] = counts.used_premium
    fitted = {name for fit in fits for name in fit.coefficients}
    if fitted & experience.variables.keys():
        effect = np.prod([series.effect(fit.coefficients) for fit in fits], axis=0)
        columns["predictor_effect"] = effect
        rows.findings(_large_effect_findings(effect, basis))
    rows.findings(_missing_input_findings(experience, fitted, basis))

    if not informs and pool.mean is not None:
        mean = f"loss ratio of {pool.mean:.1%}"
        if experience.is_exposure:
            mean = f"loss cost of {pool.mean * pool.unit:,.4g}"
        message = f"No origin has both losses and used premium, so the pool's mean {mean} is used."
        rows.finding("info", "pool_mean_used", message, basis)
    if negative := np.count_nonzero(smoothed.loss_ratio < 0):
        message = (
            f"The smoothed loss ratio is negative for {negative} of {len(experience.origins)} "
            "origins and is raised to 0. Check the negative losses."
        )
        rows.finding("warning", "negative_loss_ratio", message, basis)
    loss_ratio = np.maximum(smoothed.loss_ratio, 0.0)
    return APriori(loss_ratio, smoothed.variance, smoothed.credibility, columns)


def _missing_input_findings(
    experience: Experience, fitted: set[str], basis: Basis
) -> Iterator[Finding]:
    if experience.counts_lacking:
        message = (
            f"{experience.counts_lacking}, so its loss ratio is smoothed whole, on used premium. "
            "Supply or correct claim_count."
        )
        yield Finding("warning", "claim_counts_missing", message, basis)
    lacking = {
        name: f"Predictor '{name.removeprefix(PREDICTOR)}' is not given for the segment"
        for name in sorted(fitted - experience.variables.keys())
    }
    for cause in (lacking | dict(experience.variables_lacking)).values():
        message = f"{cause}, so the filter runs without it. Supply that, or change [kalman]."
        yield Finding("warning", "predictor_missing", message, basis)


def _large_effect_findings(effect: Floats, basis: Basis) -> Iterator[Finding]:
    if (reach := effect.max() / effect.min()) > LARGE_PREDICTOR_EFFECT:
        message = (
            f"The predictive variables make one origin's loss ratio {reach:,.0f} times another's. "
            "Check their values, or raise kalman.penalty."
        )
        yield Finding("warning", "predictor_effect_large", message, basis)


def add_loss_ratios(
    experience: Experience, basis: Basis, smoothed: APriori, rows: Rows, **more: Floats
) -> None:
    observed, used = experience.observed, experience.used_premium
    rows.add(
        "loss_ratios",
        basis=basis,
        origin=experience.origins,
        used_premium=used,
        observed=observed,
        cape_cod=known_sum(observed * used) / used.sum() if used.any() else np.nan,
        kalman=smoothed.loss_ratio,
        kalman_variance=smoothed.variance,
        credibility=smoothed.credibility,
        season=experience.season,
        **smoothed.columns,
        **more,
    )
