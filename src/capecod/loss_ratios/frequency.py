"""Claim frequency under a negative binomial, and its product with severity."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.assumptions.loss_ratios import CLAIMS_BEFORE_FIRST, MIN_FILTER_PREDICTIONS
from capecod.compiling import compiled
from capecod.loss_ratios.fit import BAG_TOLERANCE, VarianceFit, predictions_in, sample_of
from capecod.loss_ratios.kalman import TINY, Smoothed, Variances, informative, mean_weight
from capecod.loss_ratios.likelihood import Sample
from capecod.newton import minimise

# A point is log Q and log(R − 1). Any nearer to Poisson, the log-gamma terms lose their digits.
LOWER, UPPER = np.array([-40.0, -4.0]), np.array([40.0, 15.0])
STARTING_LOGITS = (-6.0, -2.0, 2.0)
TOLERANCE = 1e-3


@compiled
def _cost(point: Floats, sample: Sample) -> float:
    """Minus the log-likelihood a period, of counts with mean w X and variance w f times that."""
    drift, noise, total = math.exp(point[0]), 1 + math.exp(point[1]), 0.0
    for series in range(len(sample.edges) - 1):
        level, state_variance = np.nan, 0.0
        for t in range(sample.edges[series], sample.edges[series + 1]):
            exposure, frequency = sample.weights[t], sample.observed[t]
            if np.isnan(level):
                if sample.kept[t]:
                    level, state_variance = frequency, noise / exposure
                continue
            expected = level if level > 0 else state_variance / noise * CLAIMS_BEFORE_FIRST
            state_variance += drift * expected**sample.drift_power
            if exposure == 0:
                continue
            count, ratio = frequency * exposure, noise + exposure * state_variance
            size = expected * exposure / (ratio - 1)
            total += math.lgamma(count + size) - math.lgamma(size) - math.lgamma(count + 1)
            total += count * math.log1p(-1 / ratio) - size * math.log(ratio)
            if sample.kept[t]:
                gain = exposure * state_variance / ratio
                level, state_variance = level + gain * (frequency - level), gain * noise / exposure
    return -total / len(sample.observed)


@compiled
def _search(sample: Sample, start: Floats, tolerance: float) -> tuple[Floats, float, bool]:
    size = len(sample.observed)
    point, cost, converged = minimise(_cost, sample, start, LOWER, UPPER, tolerance / size)
    return point, -cost * size, converged


def fit_frequency(
    frequency: Sequence[ArrayLike],
    exposure: Sequence[ArrayLike],
    *,
    multiplicative: bool = True,
    kept: Sequence[Flags] | None = None,
) -> VarianceFit | None:
    """Fit one Q and R at power 1 to series in which frequency × exposure is a claim count.

    R is the counts' variance-to-mean ratio, and exceeds 1. Otherwise as `fit_variances`.
    """
    series = [informative(*pair) for pair in zip(frequency, exposure, strict=True)]
    if any((ratios < 0).any() for ratios, _ in series):
        raise ValueError("A claim frequency cannot be negative.")
    sample, used, _ = sample_of(frequency, exposure, Variances(0, 1, 1.0, multiplicative))
    if predictions_in(sample) < MIN_FILTER_PREDICTIONS:
        return None
    # A count of zero has a probability, so it needs no floor.
    sample = sample._replace(observed=np.concatenate([series[index][0] for index in used]))
    level = np.average(sample.observed, weights=sample.weights)
    even = -math.log(mean_weight(sample.weights) * level**sample.drift_power)  # drift equals noise
    searches = [_search(sample, np.array([even + x, 0.0]), TOLERANCE) for x in STARTING_LOGITS]
    best, likelihood, converged = max(searches, key=lambda search: search[1])
    if not np.isfinite(likelihood):
        return None

    near = np.maximum(best, [even - 4, -2])  # below these the likelihood has no slope
    bags = [
        _search(sample._replace(kept=bag & sample.kept), near, BAG_TOLERANCE)
        for bag in (() if kept is None else np.hstack([kept[index] for index in used]))
    ]
    return VarianceFit(
        Variances(math.exp(best[0]), 1 + math.exp(best[1]), 1.0, multiplicative),
        likelihood,
        converged,
        tuple(math.exp(point[0]) for point, _, _ in bags),
        tuple(1 + math.exp(point[1]) for point, _, _ in bags),
        sum(not settled for _, _, settled in bags),
    )


def frequency_times_severity(frequency: Smoothed, severity: Smoothed) -> Smoothed:
    """The loss ratio of two independent paths.

    Its credibility is the share of a period's own noise that reaches it: the two credibilities,
    averaged by the noise in each. A period with no claim has only that of frequency.
    """
    from_frequency = frequency.variance * severity.loss_ratio**2
    from_severity = severity.variance * frequency.loss_ratio**2
    # A path's variance is its credibility times the noise in the period's own value.
    noise = from_frequency / np.maximum(frequency.credibility, TINY)
    noise += from_severity / np.maximum(severity.credibility, TINY)
    both = (frequency.credibility > 0) & (severity.credibility > 0) & (noise > 0)
    return Smoothed(
        frequency.loss_ratio * severity.loss_ratio,
        from_frequency + from_severity + frequency.variance * severity.variance,
        np.divide(
            from_frequency + from_severity, noise, out=frequency.credibility.copy(), where=both
        ),
    )
