"""A quadratic with a lasso penalty, minimised exactly.

The columns of nested walks are so alike that coordinate descent alone takes thousands of sweeps.
Here it only proposes the signs, and a linear solve finds the values.

`hessian` is (columns, columns). `descent`, which is minus the quadratic's gradient, and
`l1_penalty` are (columns,).
"""

import numpy as np
from scipy.linalg.lapack import dposv

from capecod.arrays import Flags, Floats, Ints
from capecod.compiling import compiled

ROUNDS, SWEEPS = 50, 10
SPARSE = 0.2  # with a smaller share of its entries filled, skipping zeros beats LAPACK


@compiled
def weighted_gram(
    starts: Ints, columns: Ints, values: Floats, weights: Floats, working: Flags
) -> Floats:
    """X'WX on the `working` columns of a matrix in compressed rows, with sorted indices."""
    place, size = np.empty(len(working), np.int64), 0
    for column in range(len(working)):
        place[column] = size
        size += working[column]
    gram, at, entry = np.zeros((size, size)), np.empty(size, np.int64), np.empty(size)
    for row in range(len(weights)):
        count = 0
        for index in range(starts[row], starts[row + 1]):
            if working[columns[index]]:
                at[count], entry[count] = place[columns[index]], values[index]
                count += 1
        for one in range(count):
            line, weighted = gram[at[one]], weights[row] * entry[one]
            for other in range(one + 1):
                line[at[other]] += weighted * entry[other]
    for one in range(size):
        for other in range(one):
            gram[other, one] = gram[one, other]
    return gram


@compiled
def optimality_gap(descent: Floats, point: Floats, l1_penalty: Floats) -> float:
    """The largest violation of the lasso's optimality conditions: 0 at the solution."""
    most = 0.0
    for j in range(len(point)):
        gap = (
            abs(descent[j] - l1_penalty[j] * np.sign(point[j]))
            if point[j]
            else abs(descent[j]) - l1_penalty[j]
        )
        most = np.inf if np.isnan(gap) else max(most, gap)
    return most


@compiled
def _sweep(hessian: Floats, descent: Floats, point: Floats, l1_penalty: Floats) -> None:
    """Coordinate descent, which updates `point` and `descent` in place."""
    for _ in range(SWEEPS):
        for j in range(len(point)):
            free = descent[j] + hessian[j, j] * point[j]
            best = np.sign(free) * max(abs(free) - l1_penalty[j], 0.0) / hessian[j, j]
            move, line = best - point[j], hessian[j]
            if move != 0:
                point[j] = best
                for k in range(len(point)):
                    descent[k] -= move * line[k]


def minimise_quadratic(
    hessian: Floats, descent: Floats, start: Floats, l1_penalty: Floats, allowed: float
) -> Floats:
    """Minimise d'Hd / 2 − descent'd + l1_penalty'|start + d|, and return start + d."""
    linear, point, descent = descent + hessian @ start, start.copy(), descent.copy()
    filled = np.count_nonzero(hessian, axis=1)
    for _ in range(ROUNDS):
        _sweep(hessian, descent, point, l1_penalty)
        if optimality_gap(descent, point, l1_penalty) <= allowed:
            break
        point = _with_signs_of(point, hessian, filled, linear, l1_penalty)
        descent = linear - hessian @ point
        if optimality_gap(descent, point, l1_penalty) <= allowed:
            break
    return point


def _with_signs_of(
    point: Floats, hessian: Floats, filled: Ints, linear: Floats, l1_penalty: Floats
) -> Floats:
    """A point no worse than this one, where no penalised coefficient has the opposite sign."""
    signs = np.sign(point) * (l1_penalty > 0)
    free, candidates = (point != 0) | (l1_penalty == 0), [point]
    while free.any():
        solved, singular = solve_free(hessian, filled, linear - l1_penalty * signs, free)
        if singular:
            break
        crossed = solved * signs < 0
        if not crossed.any():
            if len(candidates) == 1:
                return solved
            candidates.append(solved)
            break
        if len(candidates) == 1:
            # Stopping at the first zero always gains. Dropping all that cross usually gains more.
            share = (point[crossed] / (point - solved)[crossed]).min()
            stopped = point + share * (solved - point)
            candidates.append(np.where(stopped * signs < 0, 0.0, stopped))
        free &= ~crossed
    return min(candidates, key=lambda b: b @ (hessian @ b / 2 - linear) + l1_penalty @ np.abs(b))


def solve_free(hessian: Floats, filled: Ints, sides: Floats, free: Flags) -> tuple[Floats, bool]:
    """The solution with all but the `free` held at 0, and whether it is singular.

    `filled` counts each row's non-zero entries.
    """
    solved, at = np.zeros(len(free)), np.flatnonzero(free)
    if filled.sum() < SPARSE * hessian.size:
        at = at[np.argsort(-filled[at], kind="stable")]
        solved[at], singular = _eliminate(hessian, at, sides[at])
    else:
        square = hessian.compress(free, axis=0).compress(free, axis=1).T  # as LAPACK lays it out
        _, solved[at], singular = dposv(square, sides[at], lower=True, overwrite_a=True)
    return solved, bool(singular)


@compiled
def _eliminate(hessian: Floats, at: Ints, sides: Floats) -> tuple[Floats, bool]:
    """Gaussian elimination on the rows and columns `at`, from the last, that skips zeros.

    A segment's columns meet only its own and its parents'. With the parents first, few zeros fill.
    """
    size = len(at)
    lower, met = np.empty((size, size)), np.empty(size, np.int64)
    for row in range(size):
        line, copy = hessian[at[row]], lower[row]
        for column in range(row + 1):
            copy[column] = line[at[column]]
    for row in range(size - 1, -1, -1):
        line, count = lower[row], 0
        if not line[row] > 0:
            return sides, True
        for column in range(row):
            if line[column] != 0:
                met[count] = column
                count += 1
        for one in range(count):
            above, multiple = lower[met[one]], line[met[one]] / line[row]
            sides[met[one]] -= multiple * sides[row]
            for other in range(one + 1):
                above[met[other]] -= multiple * line[met[other]]
    for row in range(size):
        sides[row] = (sides[row] - np.dot(lower[row, :row], sides[:row])) / lower[row, row]
    return sides, False
