"""The over-dispersed Poisson quasi-likelihood of a growth curve, with the levels profiled out.

A movement is the change between two consecutive known cells of an origin. With c the movements
summed by their pair of ages, L each origin's latest balance, T its age and P its premium:

    LDF form        sum of c log(G(to) − G(from))  −  sum of L log G(T)
    Cape Cod form   sum of c log(G(to) − G(from))  −  (sum of L) log(sum of P G(T))

A point is (log shape, log scale). Column 0 is age 0, where every origin stands at 0.
"""

import math
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import MIN_PEARSON_SHARE, SCALE_RANGE, SHAPE_RANGE
from capecod.compiling import compiled
from capecod.development.curves import GOMPERTZ, hazards
from capecod.newton import DIFFERENCE, derivatives, minimise
from capecod.triangle import Triangle, mended

GOMPERTZ_SHAPES = (0.001, 100.0)
TOLERANCE = 1e-13
# Curvature per unit of loss. Anything flatter is rounding error: the data do not fix the curve.
FLAT = 1e-6


class Origins(NamedTuple):
    """A triangle as the kernels take it."""

    cumulative: Floats  # (origins, ages)
    ages: Floats  # (ages + 1,), from age 0
    spread: tuple[int, float]
    cape_cod: bool
    columns: Ints  # (origins,): the place of each one's latest age in `ages`
    weights: Floats  # (origins,): L or P, and positive for an origin that is fitted


class Movements(NamedTuple):
    """All that the likelihood needs of a triangle."""

    ages: Floats
    spread: tuple[int, float]
    cape_cod: bool
    starts: Ints  # (pairs of ages,)
    ends: Ints  # (pairs of ages,)
    shares: Floats  # (pairs of ages,): of the total, that moved between each pair
    weights: Floats  # (ages + 1,): L or P, summed by latest column, as shares of their total
    total: float
    netted: bool


def origins_of(triangle: Triangle, premium: Floats | None = None) -> Origins:
    """The triangle in the Cape Cod form if given premium, and otherwise in the LDF form."""
    triangle = mended(triangle)
    columns, ages = triangle.latest_column + 1, np.zeros(len(triangle.ages) + 1)
    ages[1:] = triangle.ages
    return Origins(
        triangle.cumulative,
        ages,
        triangle.spread,
        premium is not None,
        columns,
        triangle.latest if premium is None else np.where(columns, premium, 0.0),
    )


@compiled
def summed_movements(origins: Origins) -> Movements:
    """The movements of the fitted origins, summed by their pair of ages."""
    size = len(origins.ages)
    sums, weights = np.zeros((size, size)), np.zeros(size)
    total = exposure = 0.0
    for i, row in enumerate(origins.cumulative):
        if origins.weights[i] > 0:
            start, balance = 0, 0.0
            for end in range(1, origins.columns[i] + 1):
                if not math.isnan(row[end - 1]):
                    sums[end, start] += row[end - 1] - balance
                    start, balance = end, row[end - 1]
            weights[start] += origins.weights[i]
            total, exposure = total + balance, exposure + origins.weights[i]
    netted = _net_off_falls(sums)
    pairs = size * size // 2
    starts, ends, shares = np.empty(pairs, np.int64), np.empty(pairs, np.int64), np.empty(pairs)
    count, moved = 0, 0.0
    for end in range(size):
        weights[end] /= exposure
        for start in range(end):
            if sums[end, start] > 0:
                starts[count], ends[count], shares[count] = start, end, sums[end, start]
                count, moved = count + 1, moved + sums[end, start]
    for k in range(count):
        shares[k] /= moved
    return Movements(
        origins.ages,
        origins.spread,
        origins.cape_cod,
        starts[:count],
        ends[:count],
        shares[:count],
        weights,
        total if count else 0.0,  # a total with no movements is only rounding error
        netted,
    )


@compiled
def _net_off_falls(sums: Floats) -> bool:
    """Net each negative sum against the movement before it, and say whether there was any.

    `sums` is (end column, start column), and is changed in place. A rising curve cannot follow a
    fall, and the likelihood would grow without bound as the curve's step there shrank to nothing.
    """
    netted = False
    for end in range(len(sums) - 1, 0, -1):
        for start in range(end):
            if sums[end, start] < 0:
                before = 0
                for column in range(start):
                    if abs(sums[start, column]) >= abs(sums[start, before]):
                        before = column
                if start > 0:
                    sums[start, before] += sums[end, start]
                sums[end, start], netted = 0.0, True
    return netted


@compiled
def misfit(data: Movements, shape: float, scale: float, alpha: float) -> float:
    """Minus the quasi-likelihood, per unit of loss."""
    hazard = hazards(data.ages, data.spread, shape, scale, alpha)
    moved, exposed = 0.0, 0.0
    for k in range(len(data.shares)):
        before, after = hazard[data.starts[k]], hazard[data.ends[k]]
        moved += data.shares[k] * (math.log(-math.expm1(before - after)) - before)
    for column in range(1, len(hazard)):
        if data.weights[column] > 0:
            emerged = -math.expm1(-hazard[column])
            exposed += data.weights[column] * (emerged if data.cape_cod else math.log(emerged))
    return (math.log(exposed) if data.cape_cod else exposed) - moved


@compiled
def _objective(point: Floats, given: tuple[Movements, float, float]) -> float:
    data, alpha, shape = given
    return misfit(
        data, math.exp(point[0]) if len(point) == 2 else shape, math.exp(point[-1]), alpha
    )


@compiled
def bounds(alpha: float, fixed_shape: float) -> tuple[Floats, Floats]:
    """The lowest and highest points. Unless `fixed_shape` is NaN, a point is log scale alone."""
    shapes = GOMPERTZ_SHAPES if alpha == GOMPERTZ else SHAPE_RANGE
    size = 2 if math.isnan(fixed_shape) else 1
    lower, upper = np.empty(size), np.empty(size)
    lower[0], upper[0] = math.log(shapes[0]), math.log(shapes[1])
    lower[-1], upper[-1] = math.log(SCALE_RANGE[0]), math.log(SCALE_RANGE[1])
    return lower, upper


@compiled
def is_optimum(point: Floats, hessian: Floats, lower: Floats, upper: Floats) -> bool:
    """Whether a point at which a search converged is inside the bounds and not on a flat."""
    if not (lower[0] < point[0] < upper[0] and lower[-1] < point[-1] < upper[-1]):
        return False
    if len(point) == 1:
        return bool(hessian[0, 0] > FLAT)
    a, b, d = hessian[0, 0], hessian[0, 1], hessian[1, 1]
    return bool(a * d - b * b > FLAT * (a + d) > 0)


class Optimum(NamedTuple):
    """Where a search stopped. The shape is NaN if there was nothing to fit."""

    shape: float
    scale: float
    covariance: Floats  # of (shape, scale), per unit of dispersion; NaN unless converged
    netted: bool


@compiled
def maximise(origins: Origins, alpha: float, fixed_shape: float) -> Optimum:
    """The most likely curve. The shape is free where `fixed_shape` is NaN."""
    data, covariance = summed_movements(origins), np.full((2, 2), np.nan)
    if not data.total > 0:
        return Optimum(np.nan, np.nan, covariance, False)
    lower, upper = bounds(alpha, fixed_shape)
    mean_age = 0.0
    for k in range(len(data.shares)):
        mean_age += data.shares[k] * (data.ages[data.starts[k]] + data.ages[data.ends[k]]) / 2
    start = np.zeros(len(lower))
    start[-1] = min(math.log(mean_age), upper[-1])
    given = data, alpha, fixed_shape
    point, value, converged = minimise(_objective, given, start, lower, upper, TOLERANCE)
    _, hessian = derivatives(_objective, given, point, value, DIFFERENCE)
    free = len(point) == 2
    shape, scale = math.exp(point[0]) if free else fixed_shape, math.exp(point[-1])
    if converged and is_optimum(point, hessian, lower, upper):
        a, b, d = hessian[0, 0], hessian[0, -1] * free, hessian[-1, -1]
        determinant = (a * d - b * b) * data.total
        covariance[0, 0] = free * d * shape**2 / determinant
        covariance[0, 1] = covariance[1, 0] = -b * shape * scale / determinant
        covariance[1, 1] = a * scale**2 / determinant
    return Optimum(shape, scale, covariance, data.netted)


@compiled
def pearson(origins: Origins, emerged: Floats, parameters: int) -> tuple[float, float, int]:
    """The loss ratio, the dispersion and its degrees of freedom, given the curve's shares."""
    losses = used = 0.0
    fitted = 0
    for i, column in enumerate(origins.columns):
        if origins.weights[i] > 0:
            losses += origins.cumulative[i, column - 1]
            used += origins.weights[i] * emerged[column]
            fitted += 1
    loss_ratio = losses / used if origins.cape_cod else np.nan
    squares, freedom = 0.0, -parameters - (1 if origins.cape_cod else fitted)
    for i, row in enumerate(origins.cumulative):
        if origins.weights[i] > 0:
            factor = loss_ratio if origins.cape_cod else 1 / emerged[origins.columns[i]]
            level, start, balance = origins.weights[i] * factor, 0, 0.0
            for end in range(1, len(emerged)):
                if not math.isnan(row[end - 1]):
                    share = emerged[end] - emerged[start]
                    residual = row[end - 1] - balance - level * share
                    squares += residual**2 / (level * max(share, MIN_PEARSON_SHARE))
                    start, balance, freedom = end, row[end - 1], freedom + 1
    return loss_ratio, squares / freedom if freedom > 0 else np.nan, max(freedom, 0)
