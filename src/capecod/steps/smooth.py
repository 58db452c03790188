"""The smoothing step: fit a pool's Kalman filter, then apply it to each segment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.book import BASES, Basis, generator
from capecod.config.settings import Settings
from capecod.loss_ratios import (
    Bags,
    Prior,
    Smoothed,
    VarianceFit,
    Variances,
    draw_bags,
    fit_levels,
    fit_variances,
    smooth_loss_ratios,
)
from capecod.loss_ratios.kalman import informative
from capecod.results.rows import Rows
from capecod.steps.experience import Experience, in_order


@dataclass(frozen=True)
class PoolFit:
    """All that a segment needs from its pool, in plain values that JSON can hold."""

    power: float
    mean: float | None = None  # None: the pool has no used premium
    between: float | None = None  # None: ending levels are not credibility-weighted
    drift: float = 0.0
    noise: float | None = None  # None: too little data for Q and R, so segments get Cape Cod
    size_power: float = 0.0
    bag_drift: tuple[float, ...] = ()
    bag_noise: tuple[float, ...] = ()


def _kept(experience: Experience, bags: int, seed: int) -> Flags:
    draws = generator(seed, *experience.key, "bags")
    return draw_bags(experience.observed, experience.used_premium, bags, draws)


def fit_pools(
    segments: Sequence[Mapping[Basis, Experience]], settings: Settings, seed: int, rows: Rows
) -> dict[Basis, PoolFit]:
    """Fit the Kalman filter that a pool's segments share, on each basis."""
    return {
        basis: fit_pool(experience, basis, settings, seed, rows)
        for basis in BASES
        if (experience := [segment[basis] for segment in segments if basis in segment])
    }


def fit_pool(
    experience: Sequence[Experience], basis: Basis, settings: Settings, seed: int, rows: Rows
) -> PoolFit:
    """Fit the variances that a pool's segments share, and the spread of their ending levels."""
    power, bags = settings.kalman.variance_power, settings.kalman.bags
    segments = in_order(experience)
    if not segments:
        message = "No segment has used premium, so no loss ratio can be smoothed. Supply premium."
        rows.finding("warning", "pool_no_information", message, basis)
        return PoolFit(power)

    observed = [each.observed for each in segments]
    used_premium = [each.used_premium for each in segments]
    kept = [_kept(each, bags, seed) for each in segments]
    fit = fit_variances(observed, used_premium, power, by_size=True, kept=kept)
    ratios, weights = informative(np.concatenate(observed), np.concatenate(used_premium))
    mean = max(float(np.average(ratios, weights=weights)), 0.0)
    if fit is None:
        message = (
            "Too few origins with losses to measure drift and noise, so each segment takes its "
            "own Cape Cod loss ratio. Add history or related segments."
        )
        rows.finding("warning", "pool_too_thin", message, basis)
        rows.parameters("kalman", basis, variance_power=power, mean=mean)
        return PoolFit(power, mean)

    _report_convergence(fit, basis, rows)
    drift, noise, size_power = fit.variances.drift, fit.variances.noise, fit.variances.size_power
    between = None
    levels = fit_levels(observed, used_premium, fit.variances)
    if levels is None:
        code, cause = (
            ("pool_one_segment", "Only one segment has used premium")
            if len(segments) == 1
            else ("pool_no_level", "The segments' latest loss ratios average zero or less")
        )
        rows.finding("info", code, f"{cause}, so no level is weighted toward a pool mean.", basis)
    else:
        mean, between = levels.prior
        if levels.floored:
            message = (
                "The segments' latest loss ratios differ by no more than noise, so they are "
                f"weighted heavily toward the pool's {mean:.1%}. Check that they belong together."
            )
            rows.finding("info", "pool_levels_alike", message, basis)
    rows.parameters(
        "kalman",
        basis,
        fit.converged,
        variance_power=power,
        drift=drift,
        noise=noise,
        size_power=size_power,
        log_likelihood=fit.log_likelihood,
        mean=mean,
        **({} if between is None else {"between": between}),
    )
    return PoolFit(power, mean, between, drift, noise, size_power, fit.bag_drift, fit.bag_noise)


def _report_convergence(fit: VarianceFit, basis: Basis, rows: Rows) -> None:
    failed = [] if fit.converged else ["the full data"]
    if fit.unconverged_bags:
        failed.append(f"{fit.unconverged_bags} of {len(fit.bag_drift)} bags")
    if failed:
        message = (
            f"The search for drift and noise did not converge on {' and '.join(failed)}, so the "
            "best values found are used. Compare the smoothed loss ratios with the observed."
        )
        rows.finding("info" if fit.converged else "warning", "pool_not_converged", message, basis)


def smooth(
    experience: Experience, basis: Basis, pool: PoolFit, settings: Settings, seed: int, rows: Rows
) -> Smoothed:
    """One segment's a priori loss ratios: never negative, and NaN only in an empty pool."""
    if not experience.informs:
        return _from_pool(len(experience.origins), basis, pool, rows)

    smoothed = smooth_loss_ratios(
        experience.observed,
        experience.used_premium,
        # A pool with no R has no drift either, and then R cancels.
        Variances(pool.drift, pool.noise or 1.0, pool.power, size_power=pool.size_power),
        prior=Prior(pool.mean, pool.between) if pool.mean and pool.between else None,
        bags=Bags(
            _kept(experience, len(pool.bag_drift), seed),
            np.array(pool.bag_drift),
            np.array(pool.bag_noise),
        ),
    )
    if pool.noise is None:
        smoothed = replace(smoothed, variance=np.full_like(smoothed.variance, np.nan))
    if negative := np.count_nonzero(smoothed.loss_ratio < 0):
        message = (
            f"The smoothed loss ratio is negative for {negative} of {len(experience.origins)} "
            "origins and is raised to 0. Check the negative losses."
        )
        rows.finding("warning", "negative_loss_ratio", message, basis)
    return replace(smoothed, loss_ratio=np.maximum(smoothed.loss_ratio, 0.0))


def _from_pool(origins: int, basis: Basis, pool: PoolFit, rows: Rows) -> Smoothed:
    if pool.mean is not None:
        message = (
            f"No origin has both losses and used premium, so the pool's mean loss ratio of "
            f"{pool.mean:.1%} is used."
        )
        rows.finding("info", "pool_mean_used", message, basis)
    mean, between = np.array([pool.mean, pool.between], float)  # None becomes NaN
    return Smoothed(np.full(origins, mean), np.full(origins, between), np.zeros(origins))


def add_loss_ratios(
    experience: Experience, basis: Basis, smoothed: Smoothed, rows: Rows, **more: Floats
) -> None:
    observed, used = experience.observed, experience.used_premium
    rows.add(
        "loss_ratios",
        basis=basis,
        origin=experience.origins,
        used_premium=used,
        observed=observed,
        cape_cod=np.nansum(observed * used) / used.sum() if used.any() else np.nan,
        kalman=smoothed.loss_ratio,
        kalman_variance=smoothed.variance,
        credibility=smoothed.credibility,
        **more,
    )
