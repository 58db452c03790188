"""Fit a triangle's movements as each origin's level times each age's rate, with weighted cells.

The arrays have the shapes that `expected` gives.
"""

import numpy as np

from capecod.arrays import Floats
from capecod.assumptions.large_movements import (
    MAX_ORIGIN_INFLUENCE,
    MIN_LAST_AGE_DECAY,
    NEIGHBOUR_DECAY,
)
from capecod.compiling import compiled

TINY = 1e-12


@compiled
def totals_by_age(
    moves: Floats, spans: Floats, weights: Floats, level: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each age's total movement, total absolute movement and total level."""
    columns = moves.shape[1]
    moved, active, exposed = np.zeros(columns), np.zeros(columns), np.zeros(columns)
    for i in range(len(moves)):
        for k in range(columns):
            moved[k] += weights[i, k] * moves[i, k]
            active[k] += weights[i, k] * abs(moves[i, k])
            exposed[k] += weights[i, k] * spans[i, k] * level[i]
    return moved, active, exposed


@compiled
def adjacent_ages(rate: Floats, activity: Floats, exposed: Floats) -> tuple[Floats, Floats]:
    """For each age, the rate of the nearest earlier one with data, and the most activity nearby."""
    seen, count = np.zeros(len(rate), np.int64), 0
    for k in range(len(rate)):
        seen[count], count = k, count + (exposed[k] > 0)
    near_rate, near_activity = np.zeros(len(rate)), np.zeros(len(rate))
    for at in range(count):
        k, after = seen[at], seen[min(at + 1, count - 1)]
        before = seen[at - 1] if at else after
        near_rate[k] = rate[before]
        near_activity[k] = max(activity[before], activity[after] if after != k else 0.0)
        if at > 1 and after == k:  # the last age has no later neighbour, so extrapolate
            decay = min(max(activity[before] / activity[seen[at - 2]], MIN_LAST_AGE_DECAY), 1.0)
            near_rate[k], near_activity[k] = near_rate[k] * decay, near_activity[k] * decay**2
    return near_rate, near_activity


@compiled
def levels_and_rates(
    moves: Floats, spans: Floats, weights: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Levels by origin, and by age the movement and the absolute movement per unit of level."""
    level, rate, activity = start.copy(), np.zeros(moves.shape[1]), np.zeros(moves.shape[1])
    for _ in range(4):
        moved, active, exposed = totals_by_age(moves, spans, weights, level)
        whole = 0.0
        for k in range(len(rate)):
            rate[k], activity[k] = moved[k] / (exposed[k] + TINY), active[k] / (exposed[k] + TINY)
            whole += activity[k]
        whole = max(whole, TINY)
        for k in range(len(rate)):
            rate[k], activity[k] = rate[k] / whole, activity[k] / whole + TINY
            exposed[k] *= whole
        for i in range(len(level)):
            level[i] *= whole
        own, precision, _ = own_levels(moves, spans, weights, level, rate, activity, exposed)
        for i in range(len(level)):
            level[i] += precision[i] / (precision[i] + 0.01) * (max(own[i], 0.0) - level[i])
    return level, rate, activity


@compiled
def own_levels(
    moves: Floats,
    spans: Floats,
    weights: Floats,
    level: Floats,
    rate: Floats,
    activity: Floats,
    exposed: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Each origin's level by least squares, its precision over the noise, and each cell's weight.

    A cell that is alone at its age sets that age's rate, so it gets no weight in the level.
    """
    own, precision, coefficients = np.zeros(len(moves)), np.zeros(len(moves)), np.zeros(moves.shape)
    for i in range(len(moves)):
        for k in range(len(rate)):
            peers = max(1 - weights[i, k] * spans[i, k] * level[i] / (exposed[k] + TINY), 0.0)
            coefficients[i, k] = weights[i, k] * peers * rate[k] / activity[k]
            own[i] += coefficients[i, k] * moves[i, k]
            precision[i] += coefficients[i, k] * spans[i, k] * rate[k]
        own[i] /= precision[i] + TINY
    return own, precision, coefficients


@compiled
def dispersion_of(
    moves: Floats,
    spans: Floats,
    weights: Floats,
    level: Floats,
    rate: Floats,
    activity: Floats,
    exposed: Floats,
) -> float:
    """Squared residuals over expected absolute movements, net of what the fit absorbs.

    One claim that moves repeatedly would inflate it and so escape the test. Hence the limit on how
    far any one origin may raise it.
    """
    squares, expected = np.zeros(len(moves)), np.zeros(len(moves))
    all_squares = all_expected = 0.0
    for i in range(len(moves)):
        seen = 0.0
        for k in range(len(rate)):
            seen += weights[i, k] * spans[i, k] * activity[k]
        for k in range(len(rate)):
            span = weights[i, k] * spans[i, k]
            free = 1 - span * activity[k] / (seen + TINY)
            free *= 1 - span * level[i] / (exposed[k] + TINY)
            squares[i] += weights[i, k] * (moves[i, k] - level[i] * rate[k] * spans[i, k]) ** 2
            expected[i] += span * level[i] * activity[k] * free
        all_squares, all_expected = all_squares + squares[i], all_expected + expected[i]
    if not all_expected > 0:
        return 0.0
    dispersion = all_squares / all_expected
    for i in range(len(moves)):
        without = (all_squares - squares[i]) / (all_expected - expected[i] + TINY)
        dispersion = min(dispersion, without * (1 + MAX_ORIGIN_INFLUENCE / len(moves)))
    return dispersion


@compiled
def prior_levels(
    own: Floats, precision: Floats, exposure: Floats, least_cv2: Floats, per_year: float
) -> tuple[Floats, Floats]:
    """Each origin's level by its exposure and its neighbours' ratio to theirs, and the variance.

    An origin that has none has 0.
    """
    count = len(own)
    decay, prior, variance = np.zeros(count), np.zeros(count), np.zeros(count)
    for apart in range(count):
        decay[apart] = NEIGHBOUR_DECAY ** (apart / per_year)
    squares, total = 0.0, TINY
    for i in range(count):
        losses = used = 0.0
        for j in range(count):
            if j != i and exposure[j] > 0:
                losses += decay[abs(i - j)] * precision[j] * max(own[j], 0.0)
                used += decay[abs(i - j)] * precision[j] * exposure[j]
        if exposure[i] * losses / used > 0:
            prior[i] = exposure[i] * losses / used
            squares += precision[i] * (own[i] - prior[i]) ** 2
            total += precision[i] * prior[i] ** 2
    for i in range(count):
        variance[i] = prior[i] ** 2 * (squares / total + least_cv2[i])
    return prior, variance
