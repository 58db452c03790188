"""Each movement's expected value given the other cells, and the threshold for a large residual.

A movement is its origin's level times its age's rate, with a variance in proportion to its size.
Each cell is left out of its own level and rate, so that a large one cannot mask itself.

An age's rate is its movement per unit of level, and its activity is the same in absolute amounts.

    (origins, ages)   moves, spans, weights, residual, error, threshold
    (origins,)        level, own, precision, prior, exposure, exposure_cv2 (its squared CV)
    (ages,)           rate, activity, moved, active, exposed
"""

import math
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.large_movements import (
    ADJACENT_AGE_WEIGHT,
    MAX_ORIGIN_INFLUENCE,
    MAX_THRESHOLD_DIVISOR,
    MIN_CELL_CLAIMS,
    MIN_DISPERSION_FREEDOM,
    MIN_LAST_AGE_DECAY,
    MIN_LEVEL_CV,
    MIN_LEVEL_CV_GIVEN_PAID,
    NEAR_THRESHOLD_SHARE,
    NEIGHBOUR_DECAY,
    SMALL_SAMPLE_LOADING,
    SMALL_TRIANGLE_DEVIATIONS,
    THRESHOLD_CLAIMS,
    THRESHOLD_DEVIATIONS,
    THRESHOLD_SHARE_OF_YEAR,
)
from capecod.compiling import compiled
from capecod.large.decline import against_earlier_ages, ordinary_share
from capecod.triangle import Triangle

TRIMMING_ROUNDS, ROUNDS = 3, 9
TINY = 1e-12


class Expected(NamedTuple):
    """Arrays are (origins, ages) unless noted. A cell that cannot be tested has a residual of 0."""

    residual: Floats  # the movement into the cell, less its expected value
    standard_error: Floats
    threshold: Floats  # infinite where the triangle is too small to test
    level: Floats  # (origins,): its ordinary losses by the oldest age
    level_variance: Floats  # (origins,)


def expected_movements(
    triangle: Triangle, exposure: Floats, exposure_variance: Floats | None = None
) -> Expected:
    """`exposure` is what the origins' levels should be in proportion to, and NaN if unknown."""
    known = np.where(exposure > 0, exposure, np.nan)
    cv2 = np.zeros(len(known))
    if exposure_variance is not None:
        cv2 = (np.sqrt(exposure_variance).clip(max=100 * known) / known) ** 2
    return Expected(*_fit(triangle.cumulative, triangle.ages, triangle.origin_months, known, cv2))


@compiled
def _movements(cumulative: Floats, ages: Ints) -> tuple[Floats, Floats]:
    """Movements, and the periods that each spans: 0 where it is unknown or spans over a year."""
    moves, spans = np.zeros(cumulative.shape), np.zeros(cumulative.shape)
    for i, row in enumerate(cumulative):
        before, balance = -1, 0.0
        for k, cell in enumerate(row):
            if not math.isnan(cell):
                if ages[k] - (ages[before] if before >= 0 else 0) <= 12:
                    moves[i, k], spans[i, k] = cell - balance, k - before
                before, balance = k, cell
    return moves, spans


@compiled
def _fit(
    cumulative: Floats, ages: Ints, origin_months: int, exposure: Floats, exposure_cv2: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The fields of `Expected`, by iteratively reweighting the cells to leave out large ones."""
    moves, spans = _movements(cumulative, ages)
    origins, columns = moves.shape
    residual, error = np.zeros(moves.shape), np.zeros(moves.shape)
    threshold, weights = np.full(moves.shape, np.inf), np.minimum(spans, 1.0)
    level, level_variance = np.full(origins, np.nan), np.zeros(origins)
    freedom = weights.sum() - (weights.sum(axis=1) > 0).sum() - (weights.sum(axis=0) > 0).sum()
    freedom = min(freedom + 1, np.count_nonzero(moves) - 2)
    decline_residual, decline_threshold = against_earlier_ages(cumulative, ages, origin_months)
    if freedom < MIN_DISPERSION_FREEDOM:
        error = decline_threshold / SMALL_TRIANGLE_DEVIATIONS
        return decline_residual, error, decline_threshold, level, level_variance
    for i in range(origins):
        for k in range(columns):
            weights[i, k] *= _cell_weight(decline_residual[i, k], decline_threshold[i, k])
    first_weights = weights.copy()
    # Thresholds are those of a yearly cell, so that the same claim is large on any grain.
    per_year = 12 / origin_months
    cells_per_year = per_year * 12 / (ages[1] - ages[0])
    loading = 1 + SMALL_SAMPLE_LOADING / freedom

    level = np.abs(moves).sum(axis=1) + TINY
    for iteration in range(ROUNDS):
        level, rate, activity = _levels_and_rates(moves, spans, weights, level)
        dispersion = _dispersion(moves, spans, weights, level, rate, activity)
        own, precision, coefficients = _own_levels(moves, spans, weights, level, rate, activity)
        prior, prior_variance = _prior_levels(own, precision, exposure, exposure_cv2, per_year)
        moved, active, exposed = _by_age(moves, spans, weights, level)
        near_rate, near_activity = _adjacent_ages(rate, activity, exposed)
        prior_level, worst = np.where(prior > 0, prior, 0.0), TINY
        # Each origin's variance per unit of activity.
        noise = np.maximum(dispersion * np.maximum(level, prior_level), TINY)
        for i in range(origins):
            for k in range(columns):
                if not spans[i, k]:
                    continue
                w, movement, span = weights[i, k], moves[i, k], spans[i, k]
                # The age's rate by the other origins. With few, the ages beside it stand in.
                peers = max(exposed[k] - w * span * level[i], 0.0)
                borrowed = ADJACENT_AGE_WEIGHT * level[i] + TINY
                near, volume = near_activity[k], peers + borrowed
                other_rate = (moved[k] - w * movement + borrowed * near_rate[k]) / volume
                other_activity = max(active[k] - w * abs(movement) + borrowed * near, 0) / volume
                rate_variance = dispersion * other_activity / (peers + level[i] + TINY)
                rate_variance += (near * borrowed / volume) ** 2
                # The origin's level by its other ages and its neighbours.
                coefficient, total = coefficients[i, k], 0.0
                other_precision = max(precision[i] - coefficient * span * rate[k], 0.0) / noise[i]
                if other_precision > 0:
                    total = (own[i] * precision[i] - coefficient * movement) / noise[i]
                if prior[i] > 0:
                    other_precision += 1 / prior_variance[i]
                    total += prior[i] / prior_variance[i]
                if not other_precision > 0:
                    residual[i, k], error[i, k], threshold[i, k] = 0.0, 0.0, np.inf
                    continue
                other_level = max(total / other_precision, 0.0)
                residual[i, k] = movement - other_level * other_rate * span
                size = max(other_level, prior_level[i])
                process = size * other_activity * span
                parameter = span**2 * (other_rate**2 / other_precision + size**2 * rate_variance)
                variance = dispersion * (process + MIN_CELL_CLAIMS * dispersion) + parameter
                error[i, k] = math.sqrt(variance) + TINY
                yearly = dispersion * min(process * cells_per_year, size * per_year) + parameter
                margin = THRESHOLD_DEVIATIONS * math.sqrt(yearly) + THRESHOLD_CLAIMS * dispersion
                threshold[i, k] = THRESHOLD_SHARE_OF_YEAR * size * per_year + TINY
                threshold[i, k] += loading * margin
                worst = max(worst, abs(residual[i, k]) / error[i, k])
        for i in range(origins):
            threshold[i] /= _threshold_divisor(residual[i], threshold[i])
            for k in range(columns):
                if not error[i, k]:
                    continue
                # A large movement swells the dispersion that it is judged by. So the first rounds
                # leave out the worst cells whatever they are, and the rest let them back in.
                if iteration < TRIMMING_ROUNDS:
                    rank = abs(residual[i, k]) / error[i, k] / worst
                    weights[i, k] = first_weights[i, k] * (1 - rank**2) / (1 + (3 * rank) ** 4)
                else:
                    weights[i, k] = _cell_weight(residual[i, k], threshold[i, k])
        for i in range(origins):
            own_precision = precision[i] / noise[i]
            prior_precision = 1 / prior_variance[i] if prior[i] > 0 else 0.0
            level_variance[i] = 1 / (own_precision + prior_precision)
            if own_precision + prior_precision > 0:
                level[i] = (
                    own_precision * own[i] + prior_precision * prior_level[i]
                ) * level_variance[i]
        level = np.maximum(level, 0)
    return residual, error, threshold, level, level_variance


@compiled
def _cell_weight(residual: float, threshold: float) -> float:
    """A cell's weight in the next round: 1 up to its threshold, and falling to 0 beyond."""
    return ordinary_share(abs(residual) / threshold) ** 2


@compiled
def _threshold_divisor(residual: Floats, threshold: Floats) -> float:
    """From one origin's (ages,). Several rises near the threshold are likely one claim in parts."""
    width = 1 - NEAR_THRESHOLD_SHARE
    rises = np.clip(residual / threshold - NEAR_THRESHOLD_SHARE, 0, width)
    return min(1 + (rises.sum() - rises.max()) / width, MAX_THRESHOLD_DIVISOR)


@compiled
def _by_age(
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
def _adjacent_ages(rate: Floats, activity: Floats, exposed: Floats) -> tuple[Floats, Floats]:
    """For each age, the rate of the nearest earlier one with data, and the most activity nearby."""
    seen = np.flatnonzero(exposed > 0)
    near_rate, near_activity = np.zeros(len(rate)), np.zeros(len(rate))
    for at, k in enumerate(seen):
        before, after = (
            seen[at - 1 if at else min(1, len(seen) - 1)],
            seen[min(at + 1, len(seen) - 1)],
        )
        near_rate[k] = rate[before]
        near_activity[k] = max(activity[before], activity[after] if after != k else 0.0)
        if at > 1 and after == k:  # the last age has no later neighbour, so extrapolate
            decay = min(max(activity[before] / activity[seen[at - 2]], MIN_LAST_AGE_DECAY), 1.0)
            near_rate[k], near_activity[k] = near_rate[k] * decay, near_activity[k] * decay**2
    return near_rate, near_activity


@compiled
def _levels_and_rates(
    moves: Floats, spans: Floats, weights: Floats, level: Floats
) -> tuple[Floats, Floats, Floats]:
    """Levels by origin, and by age the movement and the absolute movement per unit of level."""
    rate = activity = np.zeros(moves.shape[1])
    for _ in range(4):
        moved, active, exposed = _by_age(moves, spans, weights, level)
        rate, activity = moved / (exposed + TINY), active / (exposed + TINY)
        whole = max(activity.sum(), TINY)
        rate, activity = rate / whole, activity / whole + TINY
        level = level * whole
        own, precision, _ = _own_levels(moves, spans, weights, level, rate, activity)
        level += precision / (precision + 0.01) * (np.maximum(own, 0) - level)
    return level, rate, activity


@compiled
def _own_levels(
    moves: Floats, spans: Floats, weights: Floats, level: Floats, rate: Floats, activity: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each origin's level by least squares, its precision over the noise, and each cell's weight.

    A cell that is alone at its age sets that age's rate, so it gets no weight in the level.
    """
    exposed = _by_age(moves, spans, weights, level)[2]
    own, precision, coefficients = np.zeros(len(moves)), np.zeros(len(moves)), np.zeros(moves.shape)
    for i in range(len(moves)):
        for k in range(len(rate)):
            peers = max(1 - weights[i, k] * spans[i, k] * level[i] / (exposed[k] + TINY), 0.0)
            coefficients[i, k] = weights[i, k] * peers * rate[k] / activity[k]
            own[i] += coefficients[i, k] * moves[i, k]
            precision[i] += coefficients[i, k] * spans[i, k] * rate[k]
    return own / (precision + TINY), precision, coefficients


@compiled
def _dispersion(
    moves: Floats, spans: Floats, weights: Floats, level: Floats, rate: Floats, activity: Floats
) -> float:
    """Squared residuals over expected absolute movements, net of what the fit absorbs.

    One claim that moves repeatedly would inflate it and so escape the test. Hence the limit on how
    far any one origin may raise it.
    """
    exposed = _by_age(moves, spans, weights, level)[2]
    squares, expected = np.zeros(len(moves)), np.zeros(len(moves))
    for i in range(len(moves)):
        seen = (weights[i] * spans[i] * activity).sum() + TINY
        for k in range(len(rate)):
            span = weights[i, k] * spans[i, k]
            free = (1 - span * activity[k] / seen) * (1 - span * level[i] / (exposed[k] + TINY))
            squares[i] += weights[i, k] * (moves[i, k] - level[i] * rate[k] * spans[i, k]) ** 2
            expected[i] += span * level[i] * activity[k] * free
    if not expected.sum() > 0:
        return 0.0
    without_one = (squares.sum() - squares) / (expected.sum() - expected + TINY)
    most = without_one.min() * (1 + MAX_ORIGIN_INFLUENCE / len(moves))
    return min(squares.sum() / expected.sum(), most)


@compiled
def _prior_levels(
    own: Floats, precision: Floats, exposure: Floats, exposure_cv2: Floats, per_year: float
) -> tuple[Floats, Floats]:
    """Each origin's level by its exposure and its neighbours' ratio to theirs, and the variance."""
    count = len(own)
    decay = NEIGHBOUR_DECAY ** (np.arange(count) / per_year)
    prior, squares, total = np.full(count, np.nan), 0.0, TINY
    for i in range(count):
        losses = used = 0.0
        for j in range(count):
            if j != i and exposure[j] > 0:
                losses += decay[abs(i - j)] * precision[j] * max(own[j], 0.0)
                used += decay[abs(i - j)] * precision[j] * exposure[j]
        prior[i] = exposure[i] * losses / used
        if prior[i] > 0:
            squares += precision[i] * (own[i] - prior[i]) ** 2
            total += precision[i] * prior[i] ** 2
    floor = np.where(exposure_cv2 > 0, exposure_cv2 + MIN_LEVEL_CV_GIVEN_PAID**2, MIN_LEVEL_CV**2)
    return prior, prior**2 * (squares / total + floor)
