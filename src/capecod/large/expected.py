"""Each movement's expected value given the other cells, and the threshold for a large residual.

A movement is its origin's level times its age's rate, with a variance in proportion to its size.
Each cell is left out of its own level and rate, so that a large one cannot mask itself.

An age's rate is its movement per unit of level, and its activity is the same in absolute amounts.

    (origins, ages)   moves, spans, weights, residual, error, threshold
    (origins,)        level, own, precision, prior, exposure, least_cv2
    (ages,)           rate, activity, moved, active, exposed
"""

import math
from typing import NamedTuple

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.assumptions.large_movements import (
    ADJACENT_AGE_WEIGHT,
    DWARFING_MULTIPLE,
    MAX_LARGE_CELL_SHARE,
    MAX_ORIGIN_INFLUENCE,
    MAX_THRESHOLD_DIVISOR,
    MIN_CELL_CLAIMS,
    MIN_DISPERSION_FREEDOM,
    MIN_LAST_AGE_DECAY,
    MIN_LEVEL_CV,
    MIN_LEVEL_CV_GIVEN_PAID,
    MIN_ORDINARY_FREEDOM,
    NEAR_THRESHOLD_SHARE,
    NEIGHBOUR_DECAY,
    ORIGINS_FOR_PATTERN,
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
    # How far a level strays from its exposure in any case, as a squared CV.
    least_cv2 = np.full(len(known), MIN_LEVEL_CV**2)
    if exposure_variance is not None:
        cv2 = (np.sqrt(exposure_variance).clip(max=100 * known) / known) ** 2
        least_cv2 = np.where(cv2 > 0, cv2 + MIN_LEVEL_CV_GIVEN_PAID**2, least_cv2)
    moves, spans = _movements(triangle.cumulative, triangle.ages)
    seen, freedom = spans > 0, _freedom(moves, spans > 0)
    residual, threshold = against_earlier_ages(
        triangle.cumulative, triangle.ages, triangle.origin_months
    )
    if freedom < MIN_DISPERSION_FREEDOM:
        return _without_dispersion(residual, threshold, moves, seen, known)
    # Thresholds are those of a yearly cell, so that the same claim is large on any grain.
    per_year = 12 / triangle.origin_months
    cells_per_year = per_year * 12 / (triangle.ages[1] - triangle.ages[0])
    scales = per_year, cells_per_year, 1 + SMALL_SAMPLE_LOADING / freedom

    weights = seen * _cell_weights(residual, threshold)
    # In units of an average origin, so that what counts as tiny is the same in any currency.
    level = np.abs(moves).sum(axis=1)
    unit = level.mean()
    *amounts, variance = _fit(moves / unit, spans, weights, level / unit, known, least_cv2, scales)
    found = Expected._make([*(each * unit for each in amounts), variance * unit**2])
    is_large = np.abs(found.residual) > found.threshold
    if _has_collapsed(moves, seen, is_large):
        return _without_dispersion(residual, threshold, moves, seen, known)
    return found


def _without_dispersion(
    residual: Floats, threshold: Floats, moves: Floats, seen: Flags, exposure: Floats
) -> Expected:
    """The test against earlier ages, and one for a movement that dwarfs all other origins."""
    if seen.any(axis=1).sum() >= ORIGINS_FOR_PATTERN:
        own = np.abs(moves).sum(axis=1)
        # Growth is no large claim, so an origin with most of the exposure is allowed more.
        growth = np.fmax(exposure / np.maximum(np.nansum(exposure) - exposure, TINY), 1)
        others = (own.sum() - own)[:, None]
        limit = np.where(others > 0, DWARFING_MULTIPLE * others * growth[:, None], np.inf)
        dwarfs = moves / limit > np.maximum(np.abs(residual) / threshold, 1)
        residual, threshold = np.where(dwarfs, moves, residual), np.where(dwarfs, limit, threshold)
    error, origins = threshold / SMALL_TRIANGLE_DEVIATIONS, len(moves)
    return Expected(residual, error, threshold, np.full(origins, np.nan), np.zeros(origins))


def _freedom(moves: Floats, counted: Flags) -> int:
    """What these cells leave over for the dispersion, once they have set the levels and rates."""
    free = counted.sum() - counted.any(axis=1).sum() - counted.any(axis=0).sum() + 1
    return int(min(free, np.count_nonzero(moves * counted) - 2))


def _has_collapsed(moves: Floats, seen: Flags, is_large: Flags) -> bool:
    """Whether so little is left ordinary that it fits exactly, and makes all else look large.

    Origins and ages with no ordinary movement fit exactly whatever happens, so they do not count.
    """
    if not is_large.any():
        return False
    ordinary = seen & ~is_large
    moving = ordinary & (moves != 0)
    ordinary &= moving.any(axis=1, keepdims=True) & moving.any(axis=0)
    is_many = is_large.sum() > MAX_LARGE_CELL_SHARE * (is_large | moving).sum()
    return is_many or _freedom(moves, ordinary) < MIN_ORDINARY_FREEDOM


@compiled
def _fit(
    moves: Floats,
    spans: Floats,
    first_weights: Floats,
    level: Floats,
    exposure: Floats,
    least_cv2: Floats,
    scales: tuple[float, float, float],
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The fields of `Expected`, by iteratively reweighting the cells to leave out large ones."""
    weights = first_weights.copy()
    for iteration in range(ROUNDS):
        level, rate, activity = _levels_and_rates(moves, spans, weights, level)
        by_age = _by_age(moves, spans, weights, level)
        own = _own_levels(moves, spans, weights, level, rate, activity, by_age[2])
        dispersion = _dispersion(moves, spans, weights, level, rate, activity, by_age[2])
        prior = _prior_levels(own[0], own[1], exposure, least_cv2, scales[0])
        near = _adjacent_ages(rate, activity, by_age[2])
        residual, error, threshold = _test_cells(
            moves, spans, weights, level, rate, dispersion, by_age, near, own, prior, scales
        )
        _lower_thresholds(residual, threshold)
        # A large movement swells the dispersion that it is judged by. So the first rounds leave
        # out the worst cells whatever they are, and the rest let them back in.
        if iteration < TRIMMING_ROUNDS:
            _replace_tested(weights, _trimmed(first_weights, residual, error), error)
        else:
            _replace_tested(weights, _cell_weights(residual, threshold), error)
        level, level_variance = _blended_levels(level, dispersion, own[0], own[1], *prior)
    return residual, error, threshold, level, level_variance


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
def _test_cells(
    moves: Floats,
    spans: Floats,
    weights: Floats,
    level: Floats,
    rate: Floats,
    dispersion: float,
    by_age: tuple[Floats, Floats, Floats],
    near: tuple[Floats, Floats],
    own_levels: tuple[Floats, Floats, Floats],
    prior_levels: tuple[Floats, Floats],
    scales: tuple[float, float, float],
) -> tuple[Floats, Floats, Floats]:
    """Each cell's residual, standard error and threshold, by the other cells."""
    (moved, active, exposed), (near_rate, near_activity) = by_age, near
    (own, precision, coefficients), (prior, prior_variance) = own_levels, prior_levels
    per_year, cells_per_year, loading = scales
    residual, error, threshold = np.zeros(moves.shape), np.zeros(moves.shape), np.zeros(moves.shape)
    for i in range(len(level)):
        noise = _noise(dispersion, level[i], prior[i])
        for k in range(len(rate)):
            w, movement, span, threshold[i, k] = weights[i, k], moves[i, k], spans[i, k], np.inf
            # The origin's level by its other ages and its neighbours.
            coefficient, total = coefficients[i, k], 0.0
            other_precision = max(precision[i] - coefficient * span * rate[k], 0.0) / noise
            if other_precision > 0:
                total = (own[i] * precision[i] - coefficient * movement) / noise
            if prior[i] > 0:
                other_precision += 1 / prior_variance[i]
                total += prior[i] / prior_variance[i]
            if not (span and other_precision > 0):
                continue
            other_level = max(total / other_precision, 0.0)
            # The age's rate by the other origins. With few, the ages beside it stand in.
            peers = max(exposed[k] - w * span * level[i], 0.0)
            borrowed = ADJACENT_AGE_WEIGHT * level[i] + TINY
            nearby, volume = near_activity[k], peers + borrowed
            other_rate = (moved[k] - w * movement + borrowed * near_rate[k]) / volume
            other_activity = max(active[k] - w * abs(movement) + borrowed * nearby, 0.0) / volume
            rate_variance = dispersion * other_activity / (peers + level[i] + TINY)
            rate_variance += (nearby * borrowed / volume) ** 2

            residual[i, k] = movement - other_level * other_rate * span
            size = max(other_level, prior[i])
            process = size * other_activity * span
            parameter = span**2 * (other_rate**2 / other_precision + size**2 * rate_variance)
            variance = dispersion * (process + MIN_CELL_CLAIMS * dispersion) + parameter
            error[i, k] = math.sqrt(variance) + TINY
            yearly = dispersion * min(process * cells_per_year, size * per_year) + parameter
            margin = THRESHOLD_DEVIATIONS * math.sqrt(yearly) + THRESHOLD_CLAIMS * dispersion
            threshold[i, k] = THRESHOLD_SHARE_OF_YEAR * size * per_year + TINY + loading * margin
    return residual, error, threshold


@compiled
def _noise(dispersion: float, level: float, prior: float) -> float:
    """An origin's variance per unit of activity."""
    return max(dispersion * max(level, prior), TINY)


@compiled
def _blended_levels(
    level: Floats,
    dispersion: float,
    own: Floats,
    precision: Floats,
    prior: Floats,
    prior_variance: Floats,
) -> tuple[Floats, Floats]:
    """Each origin's own level and its prior, weighted by their precisions, and the variance."""
    blended, variance = np.zeros(len(level)), np.zeros(len(level))
    for i in range(len(level)):
        own_precision = precision[i] / _noise(dispersion, level[i], prior[i])
        prior_precision = 1 / prior_variance[i] if prior[i] > 0 else 0.0
        variance[i] = 1 / (own_precision + prior_precision)
        mean = (own_precision * own[i] + prior_precision * prior[i]) * variance[i]
        blended[i] = max(mean if own_precision + prior_precision > 0 else level[i], 0.0)
    return blended, variance


@compiled
def _cell_weights(residual: Floats, threshold: Floats) -> Floats:
    """Each cell's weight in the next round: 1 up to its threshold, and falling to 0 beyond."""
    weights = np.zeros(residual.shape)
    for cell in range(weights.size):
        weights.flat[cell] = ordinary_share(abs(residual.flat[cell]) / threshold.flat[cell]) ** 2
    return weights


@compiled
def _trimmed(weights: Floats, residual: Floats, error: Floats) -> Floats:
    """Less weight as a cell's residual, in standard errors, nears the worst."""
    trimmed, worst = np.zeros(weights.shape), TINY
    for cell in range(error.size):
        worst = max(worst, abs(residual.flat[cell]) / error.flat[cell])  # NaN is never more
    for cell in range(error.size):
        rank = abs(residual.flat[cell]) / error.flat[cell] / worst
        trimmed.flat[cell] = weights.flat[cell] * (1 - rank**2) / (1 + (3 * rank) ** 4)
    return trimmed


@compiled
def _replace_tested(weights: Floats, fresh: Floats, error: Floats) -> None:
    for cell in range(error.size):
        if error.flat[cell]:
            weights.flat[cell] = fresh.flat[cell]


@compiled
def _lower_thresholds(residual: Floats, threshold: Floats) -> None:
    """Several rises near the threshold in one origin are likely one claim in parts."""
    width = 1 - NEAR_THRESHOLD_SHARE
    for i in range(len(residual)):
        rises = largest = 0.0
        for k in range(residual.shape[1]):
            rise = min(max(residual[i, k] / threshold[i, k] - NEAR_THRESHOLD_SHARE, 0.0), width)
            rises, largest = rises + rise, max(largest, rise)
        for k in range(residual.shape[1]):
            threshold[i, k] /= min(1 + (rises - largest) / width, MAX_THRESHOLD_DIVISOR)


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
def _levels_and_rates(
    moves: Floats, spans: Floats, weights: Floats, start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Levels by origin, and by age the movement and the absolute movement per unit of level."""
    level, rate, activity = start.copy(), np.zeros(moves.shape[1]), np.zeros(moves.shape[1])
    for _ in range(4):
        moved, active, exposed = _by_age(moves, spans, weights, level)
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
        own, precision, _ = _own_levels(moves, spans, weights, level, rate, activity, exposed)
        for i in range(len(level)):
            level[i] += precision[i] / (precision[i] + 0.01) * (max(own[i], 0.0) - level[i])
    return level, rate, activity


@compiled
def _own_levels(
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
def _dispersion(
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
def _prior_levels(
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
