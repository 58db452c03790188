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
from capecod.development.curves import hazards
from capecod.newton import compiled, derivatives, minimise

SHAPES = (0.1, 10.0)
SCALES = (0.01, 2400.0)
TOLERANCE = 1e-13
# Below this a Pearson residual measures how thin the curve's tail is, not how noisy the data are.
SMALLEST_SHARE = 1e-4


class Movements(NamedTuple):
    """All that the likelihood needs of a triangle."""

    ages: Floats
    origin_months: int
    alpha: float
    cape_cod: bool
    starts: Ints
    ends: Ints
    shares: Floats  # of the total, that moved from each start column to its end column
    weights: Floats  # L or P, summed by latest column, as shares of their total


@compiled
def summed_movements(cumulative: Floats) -> Floats:
    """Movements summed over the origins, with the end column down and the start column across."""
    size = cumulative.shape[1] + 1
    sums = np.zeros((size, size))
    for row in cumulative:
        start, balance = 0, 0.0
        for end in range(1, size):
            if not math.isnan(row[end - 1]):
                sums[end, start] += row[end - 1] - balance
                start, balance = end, row[end - 1]
    return sums


@compiled
def net_off_falls(sums: Floats) -> bool:
    """Net each negative sum against the movement before it, and say whether there was any.

    A rising curve cannot follow a fall, and the likelihood would grow without bound as the
    curve's step there shrank to nothing.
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
def objective(point: Floats, data: Movements) -> float:
    """Minus the quasi-likelihood, per unit of loss."""
    shape, scale = math.exp(point[0]), math.exp(point[1])
    hazard = hazards(data.ages, data.origin_months, shape, scale, data.alpha)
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
def search(data: Movements, fixed_shape: float) -> tuple[Floats, Floats, bool]:
    """The best point, the Hessian there, and whether it is an optimum inside the bounds.

    The shape is free where `fixed_shape` is NaN.
    """
    lower = np.array([math.log(SHAPES[0]), math.log(SCALES[0])])
    upper = np.array([math.log(SHAPES[1]), math.log(SCALES[1])])
    mean_age = 0.0
    for k in range(len(data.shares)):
        mean_age += data.shares[k] * (data.ages[data.starts[k]] + data.ages[data.ends[k]]) / 2
    start = np.array([0.0, min(math.log(mean_age), upper[1])])
    free_shape = math.isnan(fixed_shape)
    if not free_shape:
        start[0] = lower[0] = upper[0] = math.log(fixed_shape)
    point, value, converged = minimise(objective, data, start, lower, upper, TOLERANCE)
    _, hessian = derivatives(objective, data, point, value)
    inside = lower[1] < point[1] < upper[1] and (not free_shape or lower[0] < point[0] < upper[0])
    return point, hessian, converged and inside


@compiled
def pearson(cumulative: Floats, levels: Floats, emerged: Floats) -> tuple[float, int]:
    """The sum of squared Pearson residuals over the movements, and their number."""
    total, count = 0.0, 0
    for i, row in enumerate(cumulative):
        start, balance = 0, 0.0
        for end in range(1, len(emerged)):
            if not math.isnan(row[end - 1]):
                share = emerged[end] - emerged[start]
                residual = row[end - 1] - balance - levels[i] * share
                total += residual**2 / (levels[i] * max(share, SMALLEST_SHARE))
                count += 1
                start, balance = end, row[end - 1]
    return total, count
