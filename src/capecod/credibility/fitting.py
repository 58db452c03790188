"""Credibility constants that would have predicted the past best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats, Ints
from capecod.assumptions.credibility import (
    FLAT_ERROR_SHARE,
    MIN_K_AND_B_PREDICTIONS,
    MIN_LOG_EXPOSURE_SD,
    MIN_SCORED_PERIODS,
    PLAUSIBLE_VARIANCE_RATIOS,
    WARM_UP_PERIODS,
)
from capecod.compiling import compiled
from capecod.loss_ratios import fit_variances
from capecod.loss_ratios.kalman import informative
from capecod.newton import minimise

LIMIT = 12.0  # on the logs of B and of K over average exposure
NEGLIGIBLE_B = 1e-4

Sample = tuple[Floats, Floats, Ints]  # ratios, exposures, and where each series starts


@dataclass(frozen=True)
class KFit:
    """K in units of exposure, B, and the drift variance δ². Process variance is δ² (K / U + B).

    `doubtful` marks a fit that finds next to no drift, or next to no process variance.
    """

    k: float
    drift: float
    converged: bool
    b: float = 0.0
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class ZFit:
    """The best steady Z, its squared error, and its prediction of each period that is scored.

    `doubtful` marks a Z of 0 or 1, or one that does within 1% of the worst.
    """

    z: float
    squared_error: float
    predicted: Floats
    doubtful: bool


def fit_k(observed: Sequence[ArrayLike], exposure: Sequence[ArrayLike]) -> KFit | None:
    """Fit one K to related series by maximum likelihood, or return None if they are too short.

    Boor's model of proportional drift and proportional error is the Kalman filter at power 2,
    where K = R / Q.
    """
    fit = fit_variances(observed, exposure, power=2.0)
    if fit is None:
        return None
    return KFit(fit.variances.noise / fit.variances.drift, fit.variances.drift, fit.converged)


@compiled
def _score(z: float, initial: Floats, final: Floats, sizes: Floats, predicted: Floats) -> float:
    """The squared error of a steady Z. Fills in the predictions that it scores.

    The arrays are (periods,).
    """
    total = weight = error = 0.0
    seen = last = 0
    for i in range(len(initial)):
        if seen >= WARM_UP_PERIODS and sizes[i] > 0:
            predicted[i] = total / weight
            error += sizes[i] * (predicted[i] - final[i]) ** 2
        if math.isfinite(initial[i]):
            kept = (1 - z) ** (i - last)
            total, weight = total * kept + initial[i], weight * kept + 1
            seen, last = seen + 1, i
    return error


@compiled
def _best_z(initial: Floats, final: Floats, sizes: Floats) -> tuple[float, float, float, Floats]:
    """Search ever finer grids, since the error can have several minima."""
    predicted = np.full(len(initial), np.nan)
    low, high, best, least, most = 0.0, 1.0, 0.0, np.inf, 0.0
    for _ in range(6):
        step = (high - low) / 20
        for z in np.linspace(low, high, 21):
            error = _score(z, initial, final, sizes, predicted)
            most = max(most, error)
            if error < least:
                best, least = z, error
        low, high = max(best - step, 0.0), min(best + step, 1.0)
    return best, _score(best, initial, final, sizes, predicted), most, predicted


def fit_z(initial: ArrayLike, final: ArrayLike, exposure: ArrayLike | None = None) -> ZFit | None:
    """The steady Z by which all earlier initial values best predict each final value.

    A period is scored once four initial values precede it, in proportion to any `exposure`.
    NaN is unknown. Returns None if fewer than three periods are scored.
    """
    first = np.ascontiguousarray(initial, float)
    last, sizes = informative(final, np.ones(np.shape(final)) if exposure is None else exposure)
    if first.shape != last.shape:
        raise ValueError("initial and final need one value per period each.")
    z, least, most, predicted = _best_z(first, last, sizes)
    scored = np.isfinite(predicted)
    count = np.count_nonzero(scored)
    if count < MIN_SCORED_PERIODS:
        return None
    unit = float(sizes[scored].sum() / count)
    flat = most - least <= FLAT_ERROR_SHARE * most + 1e-12 * unit
    return ZFit(z, least / unit, predicted, flat or not 0 < z < 1)


@compiled
def _errors(point: Floats, sample: Sample) -> tuple[float, float]:
    """Exposure times squared error, summed, and what it is expected to be if δ² is 1."""
    ratios, sizes, edges = sample
    k, b = math.exp(point[0]), math.exp(point[1])
    error = expected = 0.0
    for series in range(len(edges) - 1):
        start, end = edges[series], edges[series + 1]
        level, variance, started = 0.0, 0.0, False
        for i in range(start, end):
            variance += 1
            if sizes[i] > 0:
                # The first ratio sets the level. Boor's start, Z(0) = 0, would overstate K.
                r, z = k / sizes[i] + b, 1.0
                if started:
                    z = variance / (variance + r)
                    error += sizes[i] * (ratios[i] - level) ** 2
                    expected += sizes[i] * level**2 * (variance + r)
                level, variance, started = level + z * (ratios[i] - level), z * r, True
    return error, expected


@compiled
def _cost(point: Floats, sample: Sample) -> float:
    return math.log(_errors(point, sample)[0] + 1e-12)


@compiled
def _search(sample: Sample, highest_b: float) -> tuple[Floats, bool, float]:
    lower, upper = np.array([-LIMIT, -LIMIT]), np.array([LIMIT, highest_b])
    start, least = np.array([0.0, -LIMIT]), np.inf
    for log_k in range(-6, 9, 2):
        for log_b in range(-4, 7, 2):
            trial = np.array([float(log_k), min(float(log_b), highest_b)])
            cost = _cost(trial, sample)
            if cost < least:
                start, least = trial, cost
    point, _, converged = minimise(_cost, sample, start, lower, upper, 1e-9)
    error, expected = _errors(point, sample)
    return point, converged, error / expected


def fit_k_and_b(observed: Sequence[ArrayLike], exposure: Sequence[ArrayLike]) -> KFit | None:
    """The K and B by which related series best predict each period from those before it.

    Squared errors are weighted by exposure. B is 0 where exposures are too alike to tell it from
    K. Returns None if fewer than eight periods follow an earlier one in a series with losses.
    """
    series = [informative(*each) for each in zip(observed, exposure, strict=True)]
    series = [(ratios, sizes) for ratios, sizes in series if ratios.any()]
    if sum(np.count_nonzero(sizes) - 1 for _, sizes in series) < MIN_K_AND_B_PREDICTIONS:
        return None
    ratios, sizes = map(np.concatenate, zip(*series, strict=True))
    edges = np.cumsum([0, *(len(each) for each, _ in series)])
    known = sizes[sizes > 0]
    unit, varied = float(known.mean()), np.log(known).std() >= MIN_LOG_EXPOSURE_SD
    point, converged, drift = _search((ratios, sizes / unit, edges), LIMIT if varied else -LIMIT)
    if not math.isfinite(drift):  # every prediction is 0
        return None
    k, b = math.exp(point[0]), math.exp(point[1])
    b = b if b > NEGLIGIBLE_B else 0.0
    lowest, highest = PLAUSIBLE_VARIANCE_RATIOS
    return KFit(k * unit, drift, converged, b, not (lowest < k + b < highest and drift > 1e-12))
