"""The filter as Korn (2016) fits it: a first level for each series, and a normal-gamma mixture.

With a first level equal to the first ratio, this likelihood grows without limit as R falls to 0.
So the search is a local one from the diffuse fit, and says when it has found no peak.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.compiling import compiled
from capecod.loss_ratios.fit import (
    BAG_TOLERANCE,
    VarianceFit,
    drift_and_noise,
    point_of,
    sample_of,
)
from capecod.loss_ratios.kalman import (
    TINY,
    Bags,
    Prior,
    Smoothed,
    Variances,
    informative,
    mean_weight,
    smooth_loss_ratios,
    smoothed_paths,
)
from capecod.loss_ratios.likelihood import Sample, mixture_log_likelihood
from capecod.newton import minimise

COLLAPSED = 7.0  # the logit of drift's share at which noise is under a thousandth of the total
TOLERANCE, MAX_ROUNDS = 1e-5, 200


@compiled
def _start_cost(point: Floats, data: tuple[float, float, float, Sample, int]) -> float:
    drift, noise, dispersion, sample, series = data
    return -mixture_log_likelihood(math.exp(point[0]), drift, noise, dispersion, sample, series)


@compiled
def _starts(drift: float, noise: float, dispersion: float, sample: Sample) -> Floats:
    """Each series' most likely first level, searched from that of the diffuse smoother."""
    starts = np.empty(len(sample.edges) - 1)
    lower, upper = np.full(1, math.log(TINY)), np.full(1, -math.log(TINY))
    drifts, noises = np.full(1, drift), np.full(1, noise)
    for series in range(len(starts)):
        first, end = sample.edges[series], sample.edges[series + 1]
        ratios, weights = sample.observed[first:end], sample.weights[first:end].reshape(1, -1)
        path = smoothed_paths(
            ratios, weights, drifts, noises, sample.drift_power, TINY, np.nan, 0.0, np.inf
        )[0]
        guess = np.full(1, math.log(max(path[0, 0], TINY)))
        data = (drift, noise, dispersion, sample, series)
        starts[series] = math.exp(minimise(_start_cost, data, guess, lower, upper, 1e-9)[0][0])
    return starts


@compiled
def _cost(point: Floats, data: tuple[Floats, Sample]) -> float:
    starts, sample = data
    drift, noise = drift_and_noise(point)
    dispersion, total = math.exp(point[2]), 0.0
    for series in range(len(starts)):
        total -= mixture_log_likelihood(starts[series], drift, noise, dispersion, sample, series)
    return total / len(sample.observed)


@compiled
def _search(sample: Sample, point: Floats, tolerance: float) -> tuple[Floats, float, bool]:
    """Improve the first levels and the variances in turn. The third coordinate is log φ."""
    size, best, converged = len(sample.observed), np.inf, False
    reach = 20.0 if 0 < sample.power < 2 else 0.0  # φ is absent at 0 and redundant at 2
    lower, upper = np.array([-25.0, -16.0, -reach]), np.array([25.0, COLLAPSED, reach])
    for _ in range(MAX_ROUNDS):
        drift, noise = drift_and_noise(point)
        data = (_starts(drift, noise, math.exp(point[2]), sample), sample)
        point, cost, converged = minimise(_cost, data, point, lower, upper, tolerance / size)
        gain, best = (best - cost) * size, cost
        if not gain > tolerance or point[1] >= COLLAPSED:
            return point, -best * size, converged
    return point, -best * size, False


def fit_with_start(
    observed: Sequence[ArrayLike],
    used_premium: Sequence[ArrayLike],
    diffuse: Variances,
    *,
    kept: Sequence[Flags] | None = None,
) -> VarianceFit | None:
    """Fit Q, R and φ with each series' first level, starting from the `diffuse` fit.

    Returns None if the search runs off to R = 0. A bag that does so takes the values fitted to
    all periods, and counts as unconverged.
    """
    sample, used, _ = sample_of(observed, used_premium, diffuse)
    if not used:
        raise ValueError("No series has losses and two periods with used premium.")
    unit, power = mean_weight(sample.weights), diffuse.power
    sample = sample._replace(weights=sample.weights / unit)
    level = max(float(np.average(sample.observed, weights=sample.weights)), TINY)
    # The normal's variance is f itself, where the diffuse form's is f X^p.
    scale, dispersion = (level**power, level**-2) if 0 < power < 2 else (1.0, 1.0)
    near = point_of(diffuse.drift * scale, diffuse.noise * scale / unit, -4, 0)
    best, likelihood, converged = _search(sample, np.append(near, math.log(dispersion)), TOLERANCE)
    if best[1] >= COLLAPSED or not np.isfinite(likelihood):
        return None

    bags, unconverged = [], 0
    near = np.maximum(best, [-np.inf, -4, -np.inf])  # below that the likelihood has no slope
    for bag in () if kept is None else np.hstack([kept[index] for index in used]):
        point, reached, settled = _search(sample._replace(kept=bag), near, BAG_TOLERANCE)
        failed = point[1] >= COLLAPSED or not np.isfinite(reached)
        bags.append(best if failed else point)
        unconverged += bool(failed or not settled)
    drift, noise = drift_and_noise(best)
    return VarianceFit(
        replace(diffuse, drift=drift, noise=noise * unit),
        likelihood,
        converged,
        tuple(drift_and_noise(point)[0] for point in bags),
        tuple(drift_and_noise(point)[1] * unit for point in bags),
        unconverged,
        math.exp(best[2]),
        tuple(math.exp(point[2]) for point in bags),
    )


def in_diffuse_units(variances: Variances, dispersion: float, level: float) -> Variances:
    """Q and R scaled alike, so that f X^p is the mixture's variance at this level."""
    share, level = variances.power / 2, max(level, TINY)
    scale = 1 / (share / (dispersion * level**2) + 1 - share) / level**variances.power
    return replace(variances, drift=variances.drift * scale, noise=variances.noise * scale)


def smooth_with_start(
    observed: ArrayLike,
    used_premium: ArrayLike,
    variances: Variances,
    dispersion: float = 1.0,
    *,
    prior: Prior | None = None,
    bags: Bags | None = None,
) -> Smoothed:
    """Smooth one series from its most likely first level, which each bag finds afresh.

    Taking that level as known would leave the first period with no variance and no credibility,
    and beyond the prior's reach. So those three come from the diffuse smoother with the same
    gains, which is exact for normal errors.
    """
    ratios, weights = informative(observed, used_premium)
    plain = smooth_loss_ratios(ratios, weights, variances, bags=bags)
    level = prior.mean if prior else float(np.average(ratios, weights=weights))
    scaled = in_diffuse_units(variances, dispersion, level)
    scale = scaled.noise / variances.noise
    scaled_bags = bags and Bags(bags.kept, bags.drift * scale, bags.noise * scale)
    diffuse = smooth_loss_ratios(ratios, weights, scaled, prior=prior, bags=scaled_bags)
    sample, used, _ = sample_of([ratios], [weights], variances)
    if not used:
        return diffuse

    runs = [(sample.kept, variances.drift, variances.noise, dispersion)]
    if bags is not None and len(bags.kept):
        own = np.full(len(bags.kept), dispersion) if bags.dispersion is None else bags.dispersion
        runs = list(zip(bags.kept, bags.drift, bags.noise, own, strict=True))
    size, paths = variances.for_size(weights), []
    for kept, drift, noise, phi in runs:
        [start] = _starts(float(drift), float(noise), float(phi), sample._replace(kept=kept))
        each = replace(variances, drift=drift, noise=noise * size, size_power=0.0)
        paths.append(smooth_loss_ratios(ratios, weights * kept, each, start=start).loss_ratio)
    prior_effect = diffuse.loss_ratio - plain.loss_ratio
    return replace(diffuse, loss_ratio=np.mean(paths, axis=0) + prior_effect)
