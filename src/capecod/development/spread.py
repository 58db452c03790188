"""How widely segments lie about their benchmark, and cohorts that narrow it (Clark 2019)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import CANDIDATE_ALPHAS, MIN_ALPHA_SEGMENTS, MIN_COHORT_SEGMENTS
from capecod.compiling import compiled
from capecod.development.blend import blend, blended_scale, own_weight
from capecod.development.curves import GrowthCurve, hazards
from capecod.development.likelihood import (
    Origins,
    maximise,
    misfit,
    origins_of,
    pearson,
    summed_movements,
)
from capecod.triangle import Triangle

Split = Literal["k_fold", "leave_one_out", "time_split"]


@dataclass(frozen=True, eq=False)
class Spread:
    """The alpha that predicts best, which is NaN with too few segments to tell."""

    alpha: float
    segments: int  # how many could be scored
    alphas: Floats
    errors: Floats  # at each of `alphas`: the scaled deviance of held-out origins, less its least


def cross_validate_alpha(
    triangles: Sequence[Triangle],
    benchmarks: GrowthCurve | Sequence[GrowthCurve],
    split: Split = "k_fold",
    folds: int = 5,
) -> Spread:
    """Blend each triangle without some of its origins, and score how the blend predicts them.

    `benchmarks` is one for all or one for each, and only its shape and scale are used.
    """
    if split not in get_args(Split):
        raise ValueError(f"split must be one of {', '.join(get_args(Split))}, not {split!r}")
    if folds < 2:
        raise ValueError("folds must be at least 2")
    if isinstance(benchmarks, GrowthCurve):
        benchmarks = [benchmarks] * len(triangles)
    alphas, scored = np.array(CANDIDATE_ALPHAS), []
    for triangle, curve in zip(triangles, benchmarks, strict=True):
        origins = origins_of(triangle)
        fold = _folds(origins.weights, split == "time_split", folds if split == "k_fold" else 0)
        errors = _held_out_errors(origins, fold, float(curve.shape), float(curve.scale), alphas)
        if math.isfinite(errors.sum()):
            scored.append(errors)
    errors = np.array([math.fsum(each[k] for each in scored) for k in range(len(alphas))])
    alpha = alphas[errors.argmin()] if len(scored) >= MIN_ALPHA_SEGMENTS else math.nan
    return Spread(float(alpha), len(scored), alphas, errors - errors.min())


def find_cohorts(triangles: Sequence[Triangle], benchmark: GrowthCurve, cohorts: int) -> Ints:
    """Number the triangles from 1, the fastest cohort, by k-means on their log blended scales.

    One whose speed cannot be measured has 0. There are fewer cohorts if any would be too small.
    """
    if cohorts < 1:
        raise ValueError("cohorts must be at least 1")
    blends = [blend(triangle, benchmark) for triangle in triangles]
    measured = np.array([blended.weight > 0 for blended in blends], dtype=bool)
    scales = np.log([blended.curve.scale for blended in blends])
    ordered = np.sort(scales[measured])
    for count in range(min(cohorts, len(ordered) // MIN_COHORT_SEGMENTS), 1, -1):
        cuts = _cuts(ordered, count)
        if cuts is not None:
            return measured * (1 + ordered[cuts].searchsorted(scales, "right"))
    return measured * 1


def _cuts(ordered: Floats, count: int) -> Ints | None:
    """Where to cut sorted values for the least squared error, by dynamic programming."""
    size = len(ordered)
    sums = np.append(0, ordered.cumsum())
    # Least squares within groups is most between them: the sum of total² / number.
    gains = np.full((count + 1, size + 1), -np.inf)
    starts = np.zeros((count + 1, size + 1), np.int64)
    gains[0, 0] = 0
    for end in range(MIN_COHORT_SEGMENTS, size + 1):
        if end < size and ordered[end - 1] == ordered[end]:
            continue
        start = np.arange(end - MIN_COHORT_SEGMENTS + 1)
        options = gains[:-1, start] + (sums[end] - sums[start]) ** 2 / (end - start)
        gains[1:, end], starts[1:, end] = options.max(axis=1), options.argmax(axis=1)
    if np.isinf(gains[-1, -1]):
        return None
    cuts = [size]
    for group in range(count, 1, -1):
        cuts.append(starts[group, cuts[-1]])
    return np.array(cuts[:0:-1])


@compiled
def _folds(latest: Floats, by_time: bool, folds: int) -> Ints:
    """The fold in which each origin with losses is held out, or −1. 0 folds is one for each."""
    fold, count = np.full(len(latest), -1), 0
    for i, balance in enumerate(latest):
        if balance > 0:
            fold[i], count = count, count + 1
    for i, rank in enumerate(fold):
        if by_time:
            fold[i] = 0 if 2 * rank >= count else -1
        elif folds and rank >= 0:
            fold[i] = rank % folds
    return fold


@compiled
def _part(origins: Origins, fold: Ints, number: int, held_out: bool) -> Origins:
    weights = origins.weights.copy()
    for i in range(len(weights)):
        if (fold[i] == number) != held_out:
            weights[i] = 0.0
    cumulative, ages, spread, cape_cod, columns, _ = origins
    return Origins(cumulative, ages, spread, cape_cod, columns, weights)


@compiled
def _speed(origins: Origins, shape: float) -> tuple[float, float, float]:
    """The scale, its weight and the dispersion, as `blend` finds them."""
    found = maximise(origins, math.inf, shape)
    if math.isnan(found.covariance[1, 1]):
        return np.nan, 0.0, np.nan
    emerged = -np.expm1(-hazards(origins.ages, origins.spread, shape, found.scale, math.inf))
    _, dispersion, freedom = pearson(origins, emerged, 1)
    weight = own_weight(shape, found.scale, found.covariance[1, 1] * dispersion, freedom)
    return found.scale, weight, dispersion


@compiled
def _held_out_errors(
    origins: Origins, fold: Ints, shape: float, scale: float, alphas: Floats
) -> Floats:
    """One triangle's scaled deviance at each alpha, up to a constant. NaN if it has none.

    `fold` is (origins,), and the result is (alphas,).
    """
    _, weight, dispersion = _speed(origins, shape)
    errors, scored = np.zeros(len(alphas)), False
    for number in range(fold.max() + 1 if weight else 0):
        held_out = summed_movements(_part(origins, fold, number, True))
        own, weight, _ = _speed(_part(origins, fold, number, False), shape)
        scored |= weight > 0
        for k, alpha in enumerate(alphas):
            blended = blended_scale(shape, own, scale, weight / (alpha + weight))
            error = misfit(held_out, shape, blended, alpha + weight)
            errors[k] += 2 * error * held_out.total / dispersion
    return errors if scored else np.full(len(alphas), np.nan)
