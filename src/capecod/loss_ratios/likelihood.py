"""The likelihood of the filter's one-step predictions."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats, Ints
from capecod.compiling import compiled
from capecod.loss_ratios.kalman import TINY, Variances, informative

LOG_TWO_PI = math.log(2 * math.pi)


class Sample(NamedTuple):
    """Series laid end to end: number i runs from `edges[i]` to `edges[i + 1]`."""

    observed: Floats
    log_observed: Floats
    weights: Floats
    censored: Flags  # known only to be at or below the observed value
    kept: Flags  # a period that is not kept is scored, but does not update the level
    edges: Ints
    power: float
    drift_power: float
    outlier: float  # the deviance beyond which a period's cost grows only logarithmically


@njit(inline="always")
def _log_gamma_at_mean(shape: float) -> float:
    """The log density at 1 of a gamma with mean 1. Stirling's series is faster and steadier."""
    if shape < 6:
        return shape * (math.log(shape) - 1) - math.lgamma(shape)
    inverse = 1 / shape
    square = inverse * inverse
    series = 1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))
    return (math.log(shape) - LOG_TWO_PI) / 2 - inverse * series


@compiled
def _log_lower_tail(shape: float, scaled: float) -> float:
    """The log of F(y) / (y f(y)) for a gamma, where `scaled` is y times its rate."""
    term = total = 1.0
    for count in range(1, 200):
        term *= scaled / (shape + count)
        total += term
        if term < 1e-13:
            break
    return math.log(total / shape)


@compiled
def diffuse_log_likelihood(drift: float, noise: float, sample: Sample) -> float:
    """Gamma errors of variance f X^p, or normal at power 0, after each series' first kept period.

    This repeats the forward recursion without storing it, because a close runs it over every
    period about a thousand times.
    """
    observed, log_observed, weights, censored, kept, edges, power, drift_power, outlier = sample
    total = 0.0
    for series in range(len(edges) - 1):
        first, end = edges[series], edges[series + 1]
        while first < end and not kept[first]:
            first += 1
        if first == end:
            continue
        level, state_variance = observed[first], noise / weights[first]
        log_level = step = scale = 0.0
        moved = True
        for t in range(first + 1, end):
            if moved:
                log_level = math.log(max(level, TINY))
                scale = math.exp((2 - power) * log_level)
                step = drift * scale if drift_power != 0 else drift
                if drift_power < 0:  # additive; a second exponential would slow every fit
                    step /= max(level, TINY) ** 2
            state_variance += step
            moved = kept[t]
            if weights[t] == 0:
                continue
            noise_variance = noise / weights[t]
            precision, error = 1 / (state_variance + noise_variance), observed[t] - level
            if power == 0:
                deviance = error**2 * precision
                total += (math.log(precision) - LOG_TWO_PI) / 2
            else:
                shape = scale * precision
                deviance = 2 * shape * (error / level - log_observed[t] + log_level)
                total += _log_gamma_at_mean(shape)
                if censored[t]:
                    total += _log_lower_tail(shape, shape * observed[t] / level)
                else:
                    total -= log_observed[t]
            if deviance > outlier:
                deviance = outlier * (1 + math.log(deviance / outlier))
            total -= deviance / 2
            if moved:
                gain = state_variance * precision
                level, state_variance = level + gain * error, gain * noise_variance
    return total


@compiled
def mixture_log_likelihood(
    start: float, drift: float, noise: float, dispersion: float, sample: Sample, series: int
) -> float:
    """One series from a known first level: p/2 of a gamma's log density, the rest a normal's."""
    observed, log_observed, weights, _, kept, edges, power, drift_power, outlier = sample
    level, state_variance, total, share = start, 0.0, 0.0, power / 2
    for t in range(edges[series], edges[series + 1]):
        log_level = math.log(max(level, TINY))
        if t > edges[series]:
            state_variance += drift * math.exp(drift_power * log_level)
        if weights[t] == 0:
            continue
        noise_variance = noise / weights[t]
        precision, error = 1 / (state_variance + noise_variance), observed[t] - level
        deviance = (1 - share) * error**2 * precision
        total += (1 - share) * (math.log(precision) - LOG_TWO_PI) / 2
        if power > 0:
            shape = precision / dispersion
            deviance += share * 2 * shape * (error / level - log_observed[t] + log_level)
            total += share * (_log_gamma_at_mean(shape) - log_observed[t])
        if deviance > outlier:
            deviance = outlier * (1 + math.log(deviance / outlier))
        total -= deviance / 2
        if kept[t]:
            gain = state_variance * precision
            level, state_variance = level + gain * error, gain * noise_variance
    return total


def log_likelihood(
    observed: ArrayLike,
    used_premium: ArrayLike,
    variances: Variances,
    *,
    start: float | None = None,
    dispersion: float = 1.0,
) -> float:
    """The log-likelihood of one series, whose ratios must be positive unless the power is 0.

    Without `start` it is the diffuse form. With it, it is the paper's mixture: p/2 of a gamma
    with squared coefficient of variation f × `dispersion`, and the rest a normal of variance f.
    """
    ratios, weights = informative(observed, used_premium)
    if not weights.any():
        return 0.0
    drift, power = float(variances.drift), float(variances.power)
    noise = variances.noise * variances.for_size(weights)
    known = weights > 0
    if power > 0 and (ratios[known] <= 0).any():
        raise ValueError(
            "A gamma likelihood needs positive loss ratios; raise them or use power 0."
        )
    logs = np.log(np.maximum(ratios, TINY))
    edges, censored = np.array([0, len(ratios)]), np.zeros_like(known)
    sample = Sample(
        ratios, logs, weights, censored, known, edges, power, variances.drift_power, np.inf
    )
    if start is None:
        return diffuse_log_likelihood(drift, noise, sample)
    return mixture_log_likelihood(float(start), drift, noise, float(dispersion), sample, 0)
