"""Maximum likelihood for the Q and R that several series share, and for their bags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.loss_ratios.kalman import TINY, Variances, informative, lowest_level
from capecod.loss_ratios.likelihood import Sample, diffuse_log_likelihood
from capecod.newton import compiled, minimise

FEWEST_PREDICTIONS = 4
OUTLIER = 16.0  # a deviance of four standard deviations
# A point is the log of the total variance at average weight, and the logit of drift's share of it.
LOWER, UPPER = np.array([-25.0, -16.0]), np.array([25.0, 16.0])
STARTING_LOGITS = (-6.0, -2.0, 2.0)
# In units of log-likelihood, in which one standard error costs 0.5.
TOLERANCE, BAG_TOLERANCE, FLAT = 1e-7, 0.05, 0.5


@dataclass(frozen=True)
class VarianceFit:
    """The fit to all periods, and Q and R for each bag."""

    variances: Variances
    log_likelihood: float
    converged: bool
    bag_drift: tuple[float, ...]
    bag_noise: tuple[float, ...]
    unconverged_bags: int


@compiled
def _drift_and_noise(point: Floats) -> tuple[float, float]:
    total = math.exp(point[0])
    return total / (1 + math.exp(-point[1])), total / (1 + math.exp(point[1]))


@compiled
def _cost(point: Floats, sample: Sample) -> float:
    drift, noise = _drift_and_noise(point)
    return -diffuse_log_likelihood(drift, noise, sample) / len(sample.observed)


@compiled
def _search(sample: Sample, start: Floats, tolerance: float) -> tuple[Floats, float, bool]:
    size = len(sample.observed)
    point, cost, converged = minimise(_cost, sample, start, LOWER, UPPER, tolerance / size)
    return point, -cost * size, converged


def _off_the_flat(point: Floats, sample: Sample) -> Floats:
    """Move an extreme drift share toward a half while that costs next to nothing.

    Near a share of 0 or 1 the likelihood has no slope, so a bag started there would stay.
    """
    limit = _cost(point, sample) + FLAT / len(sample.observed)
    while abs(point[1]) > 2:
        nearer = point - [0.0, np.sign(point[1])]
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
    kept[:, known] = generator.random((bags, count)).argsort(axis=1) < round(2 * count / 3)
    return kept


def fit_variances(
    observed: Sequence[ArrayLike],
    used_premium: Sequence[ArrayLike],
    power: float = 1.67,
    *,
    multiplicative: bool = True,
    kept: Sequence[Flags] | None = None,
) -> VarianceFit | None:
    """Fit one Q and R to some series, each with its own level and a diffuse start.

    `kept` holds each series' `draw_bags`, and asks for a fit to every bag as well. Series with
    no losses are left out, low ratios are raised to a floor, and outliers count for less.
    Returns None if fewer than four periods can be predicted from earlier ones.
    """
    drift_power = Variances(0.0, 1.0, power, multiplicative).drift_power
    used, all_ratios, all_weights, predictions = [], [], [], 0
    for index, series in enumerate(zip(observed, used_premium, strict=True)):
        ratios, weights = informative(*series)
        known = np.count_nonzero(weights)
        if known > 1 and (floor := lowest_level(ratios, weights)) > TINY:
            used.append(index)
            all_ratios.append(np.maximum(ratios, floor) if power > 0 else ratios)
            all_weights.append(weights)
            predictions += int(known) - 1
    if predictions < FEWEST_PREDICTIONS:
        return None
    ratios, weights = np.concatenate(all_ratios), np.concatenate(all_weights)
    unit = float(weights[weights > 0].mean())
    sample = Sample(
        ratios,
        np.log(np.maximum(ratios, TINY)),
        weights / unit,
        weights > 0,
        np.cumsum([0, *map(len, all_ratios)]),
        float(power),
        drift_power,
        OUTLIER,
    )

    searches = [_search(sample, np.array([-3.0, logit]), TOLERANCE) for logit in STARTING_LOGITS]
    point, best, converged = searches[0]
    for search in searches[1:]:
        if search[1] > best + 100 * TOLERANCE:  # a tie goes to the start with less drift
            point, best, converged = search
    if not np.isfinite(best):
        return None
    drift, noise = _drift_and_noise(point)

    bags = []
    if kept is not None:
        start = _off_the_flat(point, sample)
        bags = [
            _search(sample._replace(kept=bag & sample.kept), start, BAG_TOLERANCE)
            for bag in np.hstack([kept[index] for index in used])
        ]
    fitted = [_drift_and_noise(bag[0]) for bag in bags]
    return VarianceFit(
        Variances(drift, noise * unit, power, multiplicative),
        best,
        converged,
        tuple(drift for drift, _ in fitted),
        tuple(noise * unit for _, noise in fitted),
        sum(not bag[2] for bag in bags),
    )
