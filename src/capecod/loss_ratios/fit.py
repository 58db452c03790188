"""Maximum likelihood for the Q and R that several series share, and for their bags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.assumptions.loss_ratios import (
    BAG_SHARE,
    MIN_FILTER_PREDICTIONS,
    OUTLIER_DEVIANCE,
    SIZE_POWER_EVIDENCE,
)
from capecod.compiling import compiled
from capecod.loss_ratios.kalman import TINY, Variances, informative, lowest_level, mean_weight
from capecod.loss_ratios.likelihood import Sample, diffuse_log_likelihood
from capecod.newton import minimise

# A point is the log of the total variance at average weight, and the logit of drift's share of it.
LOWER, UPPER = np.array([-25.0, -16.0]), np.array([25.0, 16.0])
STARTING_LOGITS = (-6.0, -2.0, 2.0)
# In units of log-likelihood, in which one standard error costs 0.5.
TOLERANCE, BAG_TOLERANCE, FLAT = 1e-7, 0.05, 0.5
SIZE_POWERS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True)
class VarianceFit:
    """The fit to all periods, and Q and R for each bag. Only a fitted start has a φ."""

    variances: Variances
    log_likelihood: float
    converged: bool
    bag_drift: tuple[float, ...]
    bag_noise: tuple[float, ...]
    unconverged_bags: int
    dispersion: float | None = None
    bag_dispersion: tuple[float, ...] = ()


@compiled
def drift_and_noise(point: Floats) -> tuple[float, float]:
    total = math.exp(point[0])
    return total / (1 + math.exp(-point[1])), total / (1 + math.exp(point[1]))


def point_of(drift: float, noise: float, lowest: float, highest: float) -> Floats:
    """Where to start a search near this Q and R, with the logit held between two limits."""
    logit = np.clip(math.log(max(drift / noise, TINY)), lowest, highest)
    return np.array([np.clip(math.log(drift + noise), LOWER[0], UPPER[0]), logit])


@compiled
def _cost(point: Floats, sample: Sample) -> float:
    drift, noise = drift_and_noise(point)
    return -diffuse_log_likelihood(drift, noise, sample) / len(sample.observed)


@compiled
def _search(sample: Sample, start: Floats, tolerance: float) -> tuple[Floats, float, bool]:
    size = len(sample.observed)
    point, cost, converged = minimise(_cost, sample, start, LOWER, UPPER, tolerance / size)
    return point, -cost * size, converged


def _off_the_flat(point: Floats, sample: Sample) -> Floats:
    """Move an extreme drift share toward a half while that costs next to nothing.

    Near a share of 0 or 1 the likelihood has no slope, so a bag started there would stay. Where
    the search stopped on it is down to rounding, so the steps are to whole logits.
    """
    limit = _cost(point, sample) + FLAT / len(sample.observed)
    while abs(point[1]) > 2:
        nearer = np.array([point[0], round(point[1]) - np.sign(point[1])])
        if not _cost(nearer, sample) < limit:
            break
        point = nearer
    return point


def draw_bags(
    observed: ArrayLike, used_premium: ArrayLike, bags: int, generator: np.random.Generator
) -> Flags:
    """One row per bag, marking a random two thirds of the periods that hold information."""
    known = informative(observed, used_premium)[1] > 0
    count = int(known.sum())
    kept = np.zeros((bags, len(known)), bool)
    kept[:, known] = generator.random((bags, count)).argsort(axis=1) < round(BAG_SHARE * count)
    return kept


def sample_of(
    observed: Sequence[ArrayLike], used_premium: Sequence[ArrayLike], variances: Variances
) -> tuple[Sample, list[int], Floats]:
    """The series with losses and two known periods, their places, and each period's series' size.

    The weights allow for the size power, so that one R serves them all.
    """
    used, columns = [], [(np.empty(0), np.empty(0, bool), np.empty(0), np.empty(0))]
    for index, series in enumerate(zip(observed, used_premium, strict=True)):
        ratios, weights = informative(*series)
        if np.count_nonzero(weights) > 1 and (floor := lowest_level(ratios, weights)) > TINY:
            raised = np.maximum(ratios, floor) if variances.power > 0 else ratios
            columns.append(
                (raised, ratios <= floor, weights, np.full(len(weights), mean_weight(weights)))
            )
            used.append(index)
    ratios, censored, weights, sizes = map(np.concatenate, zip(*columns, strict=True))
    sample = Sample(
        ratios,
        np.log(np.maximum(ratios, TINY)),
        weights / sizes**variances.size_power,
        censored,
        weights > 0,
        np.cumsum([len(column[0]) for column in columns]),
        float(variances.power),
        variances.drift_power,
        OUTLIER_DEVIANCE,
    )
    return sample, used, sizes


def predictions_in(sample: Sample) -> int:
    """How many known periods follow an earlier one."""
    return int(sample.kept.sum()) - (len(sample.edges) - 1)


class _Best(NamedTuple):
    point: Floats
    log_likelihood: float
    converged: bool
    sample: Sample  # with weights scaled to a mean of 1
    unit: float  # what they were divided by
    size_power: float


def _maximise(sample: Sample, sizes: Floats, size_power: float, starts: list[Floats]) -> _Best:
    """The best search from these starts. A tie goes to the earlier one."""
    weights = sample.weights / sizes**size_power
    unit = mean_weight(weights)
    sample = sample._replace(weights=weights / unit)
    best, *others = (_search(sample, start, TOLERANCE) for start in starts)
    for other in others:
        if other[1] > best[1] + 100 * TOLERANCE:
            best = other
    point, log_likelihood, converged = best
    return _Best(point, log_likelihood, converged, sample, unit, size_power)


def _fit(sample: Sample, sizes: Floats, by_size: bool) -> _Best:
    """Maximise with one R for all, then let R grow with size if that fits clearly better."""
    starts = [np.array([-3.0, logit]) for logit in STARTING_LOGITS]
    plain = best = _maximise(sample, sizes, 0.0, starts)
    for size_power in SIZE_POWERS if by_size else ():
        trial = _maximise(sample, sizes, size_power, [_off_the_flat(best.point, best.sample)])
        if not trial.log_likelihood > best.log_likelihood + 100 * TOLERANCE:
            break
        best = trial
    return best if best.log_likelihood > plain.log_likelihood + SIZE_POWER_EVIDENCE else plain


def fit_variances(
    observed: Sequence[ArrayLike],
    used_premium: Sequence[ArrayLike],
    power: float = 1.67,
    *,
    multiplicative: bool = True,
    by_size: bool = False,
    kept: Sequence[Flags] | None = None,
) -> VarianceFit | None:
    """Fit one Q and R to some series, each with its own level and a diffuse start.

    `by_size` fits a size power too. `kept` holds each series' `draw_bags`, and asks for a fit to
    every bag as well. Series with no losses are left out, very low ratios are censored, and
    outliers count for less. Returns None if fewer than four periods follow an earlier one.
    """
    sample, used, sizes = sample_of(observed, used_premium, Variances(0, 1, power, multiplicative))
    if predictions_in(sample) < MIN_FILTER_PREDICTIONS:
        return None
    best = _fit(sample, sizes, by_size)
    if not np.isfinite(best.log_likelihood):
        return None

    bags = []
    if kept is not None:
        start = _off_the_flat(best.point, best.sample)
        bags = [
            _search(best.sample._replace(kept=bag & sample.kept), start, BAG_TOLERANCE)
            for bag in np.hstack([kept[index] for index in used])
        ]
    drift, noise = drift_and_noise(best.point)
    fitted = [drift_and_noise(point) for point, _, _ in bags]
    return VarianceFit(
        Variances(drift, noise * best.unit, power, multiplicative, best.size_power),
        best.log_likelihood,
        best.converged,
        tuple(drift for drift, _ in fitted),
        tuple(noise * best.unit for _, noise in fitted),
        sum(not converged for _, _, converged in bags),
    )
