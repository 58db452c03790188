"""Nonlinear least squares on the movements: model (1) of Wolny-Dominiak.

    movement = level × (G(to) − G(from)) + noise

The levels are linear, so they are solved for at each curve and the search is over the curve alone.
"""

import math
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled
from capecod.development.curves import hazards
from capecod.development.likelihood import TOLERANCE, Optimum, Origins, bounds, is_optimum
from capecod.newton import DIFFERENCE, derivatives, minimise

STARTING_SHAPES, STARTING_SCALES = 5, 16


class Cells(NamedTuple):
    """The movements one by one, in units that make their squares sum to 1."""

    ages: Floats
    spread: tuple[int, float]
    alpha: float
    fixed_shape: float
    starts: Ints
    ends: Ints
    amounts: Floats
    exposures: Floats
    levels: Ints  # which level each has: its origin's, or the one loss ratio


def minimise_squares(origins: Origins, alpha: float, fixed_shape: float) -> Optimum:
    """The curve with the least squared error. The shape is free where `fixed_shape` is NaN."""
    known = ~np.isnan(origins.cumulative) & (origins.weights > 0)[:, None]
    origin, column = np.nonzero(known)
    balances, ends = origins.cumulative[origin, column], column + 1
    follows = np.diff(origin, prepend=-1) == 0
    amounts = balances - follows * np.roll(balances, 1)
    unit = float(np.linalg.norm(amounts))
    cells = Cells(
        origins.ages,
        origins.spread,
        alpha,
        fixed_shape,
        follows * np.roll(ends, 1),
        ends,
        amounts / unit,
        origins.weights[origin] / origins.weights[origin].max(),
        origin * (not origins.cape_cod),
    )
    point, converged = _search(cells)
    shape, scale = math.exp(point[0]) if len(point) == 2 else fixed_shape, math.exp(point[-1])
    covariance = np.full((2, 2), 0.0 if converged else np.nan)
    if converged:
        free, values = slice(2 - len(point), 2), np.exp(point)
        covariance[free, free] = _sandwich(point, cells) * np.outer(values, values) / unit
    return Optimum(shape, scale, covariance, False)


def _sandwich(point: Floats, cells: Cells) -> Floats:
    """The point's covariance if each movement's variance is its mean, as the reserve assumes.

    The usual least-squares covariance would give a thin tail as much noise as the first year.
    """
    nudges = DIFFERENCE * np.eye(len(point))
    slopes = np.array([_means(point + d, cells) - _means(point - d, cells) for d in nudges])
    influence = np.linalg.pinv(slopes.T / (2 * DIFFERENCE))
    return (influence * _means(point, cells)) @ influence.T


@compiled
def _means(point: Floats, cells: Cells) -> Floats:
    """Each movement's fitted mean, at the best levels that are not negative."""
    shape = math.exp(point[0]) if len(point) == 2 else cells.fixed_shape
    left = hazards(cells.ages, cells.spread, shape, math.exp(point[-1]), cells.alpha)
    steps = np.empty(len(cells.amounts))
    products, squares = np.zeros(cells.levels[-1] + 1), np.zeros(cells.levels[-1] + 1)
    for k, level in enumerate(cells.levels):
        before, after = left[cells.starts[k]], left[cells.ends[k]]
        steps[k] = -cells.exposures[k] * math.exp(-before) * math.expm1(before - after)
        products[level] += steps[k] * cells.amounts[k]
        squares[level] += steps[k] ** 2
    for k, level in enumerate(cells.levels):
        steps[k] *= max(products[level], 0.0) / max(squares[level], 1e-300)
    return steps


@compiled
def _objective(point: Floats, cells: Cells) -> float:
    total = 0.0
    for k, mean in enumerate(_means(point, cells)):
        total += (cells.amounts[k] - mean) ** 2
    return total


@compiled
def _search(cells: Cells) -> tuple[Floats, bool]:
    """Search from the best scale at each of several shapes, and keep the best end."""
    lower, upper = bounds(cells.alpha, cells.fixed_shape)
    best, least, converged = lower.copy(), np.inf, False
    shapes = STARTING_SHAPES if len(lower) == 2 else 1
    for i in range(shapes):
        start, probe, lowest = lower.copy(), lower.copy(), np.inf
        start[0] = probe[0] = lower[0] + (upper[0] - lower[0]) * (i + 0.5) / shapes
        for j in range(STARTING_SCALES):
            probe[-1] = lower[-1] + (upper[-1] - lower[-1]) * (j + 0.5) / STARTING_SCALES
            value = _objective(probe, cells)
            if value < lowest:
                start[-1], lowest = probe[-1], value
        point, value, stopped = minimise(_objective, cells, start, lower, upper, TOLERANCE)
        if value < least - TOLERANCE:
            best, least, converged = point, value, stopped
    _, hessian = derivatives(_objective, cells, best, least, DIFFERENCE)
    return best, converged and is_optimum(best, hessian, lower, upper)
