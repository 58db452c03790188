"""A bounded Newton search for the small likelihoods that are fitted thousands of times a close.

SciPy's optimisers spend about a millisecond in Python on each fit and hold the GIL throughout.
These functions are inlined into their compiled callers, which lets numba cache the result.
An objective is a compiled `objective(point, data) -> float`, scaled so that its values and
its parameters are of order one, and infinite where the point is impossible.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from capecod.arrays import Floats
from capecod.compiling import compiled

Objective = Callable[[Floats, Any], float]

DIFFERENCE = 1e-4
LONGEST_STEP = 2.0
MAX_ITERATIONS = 100


@njit(inline="always")
def derivatives(
    objective: Objective, data: Any, point: Floats, value: float, difference: float
) -> tuple[Floats, Floats]:
    """Gradient and Hessian by central differences, given the value at the point."""
    size = len(point)
    gradient, hessian = np.empty(size), np.empty((size, size))
    probe = point.copy()
    for i in range(size):
        for j in range(i, -1, -1):
            probe[i], probe[j] = point[i] + difference, point[j] + difference
            above = objective(probe, data)
            probe[i], probe[j] = point[i] - difference, point[j] - difference
            below = objective(probe, data)
            probe[i], probe[j] = point[i], point[j]
            bend = (above - 2 * value + below) / difference**2
            if i == j:
                gradient[i], hessian[i, i] = (above - below) / (2 * difference), bend
            else:
                hessian[i, j] = hessian[j, i] = (bend - hessian[i, i] - hessian[j, j]) / 2
    return gradient, hessian


@compiled
def _downhill(gradient: Floats, hessian: Floats, free: Floats) -> Floats:
    """The Newton step in the free parameters, with each pivot made positive so it descends."""
    size = len(gradient)
    matrix, step = np.empty((size, size)), np.empty(size)
    for i in range(size):
        step[i] = -gradient[i] * free[i]
        for j in range(size):
            matrix[i, j] = hessian[i, j] * free[i] * free[j]
    for i in range(size):
        matrix[i, i] = max(abs(matrix[i, i]), 1e-7)
        for j in range(i + 1, size):
            factor = matrix[j, i] / matrix[i, i]
            step[j] -= factor * step[i]
            for k in range(i + 1, size):
                matrix[j, k] -= factor * matrix[i, k]
    longest = LONGEST_STEP
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            step[i] -= matrix[i, j] * step[j]
        step[i] /= matrix[i, i]
        longest = max(longest, abs(step[i]))
    for i in range(size):
        step[i] *= LONGEST_STEP / longest
    return step


@njit(inline="always")
def minimise(
    objective: Objective, data: Any, start: Floats, lower: Floats, upper: Floats, tolerance: float
) -> tuple[Floats, float, bool]:
    """Return the best point within the bounds, its value, and whether the search converged.

    It has converged when a Newton step promises to gain less than `tolerance`. The point may
    then lie on a bound. Equal bounds hold a parameter fixed.
    """
    size = len(start)
    point, trial, free = start.copy(), start.copy(), np.ones(size)
    value = objective(point, data)
    converged = False
    # As wide as the tolerance allows, or on a flat the Hessian would magnify rounding errors.
    difference = min(max(tolerance ** (1 / 3), DIFFERENCE), 100 * DIFFERENCE)
    for _ in range(MAX_ITERATIONS):
        gradient, hessian = derivatives(objective, data, point, value, difference)
        for i in range(size):
            held_below = point[i] <= lower[i] and gradient[i] >= 0
            held_above = point[i] >= upper[i] and gradient[i] <= 0
            free[i] = 0.0 if held_below or held_above else 1.0
        step = _downhill(gradient, hessian, free)
        promised = 0.0
        for i in range(size):
            promised -= gradient[i] * step[i] / 2
        if not np.isfinite(promised):
            break
        converged = promised < tolerance
        improved = False
        for halvings in range(1 if converged else 30):
            for i in range(size):
                trial[i] = min(max(point[i] + step[i] / 2**halvings, lower[i]), upper[i])
            reached = objective(trial, data)
            if reached < value:
                point, trial, value, improved = trial, point, reached, True
                break
        if converged or not improved:
            break
    return point, value, converged
