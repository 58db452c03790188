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
    MAX_THRESHOLD_DIVISOR,
    MIN_CELL_CLAIMS,
    MIN_DISPERSION_FREEDOM,
    MIN_LEVEL_CV,
    MIN_LEVEL_CV_GIVEN_PAID,
    MIN_ORDINARY_FREEDOM,
    NEAR_THRESHOLD_SHARE,
    ORIGINS_FOR_PATTERN,
    SMALL_SAMPLE_LOADING,
    SMALL_TRIANGLE_DEVIATIONS,
    THRESHOLD_CLAIMS,
    THRESHOLD_DEVIATIONS,
    THRESHOLD_SHARE_OF_YEAR,
)
from capecod.compiling import compiled
from capecod.large.decline import against_earlier_ages, ordinary_share
from capecod.large.levels import (
    TINY,
    adjacent_ages,
    dispersion_of,
    levels_and_rates,
    own_levels,
    prior_levels,
    totals_by_age,
)
from capecod.triangle import Triangle

TRIMMING_ROUNDS, ROUNDS = 3, 9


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
        level, rate, activity = levels_and_rates(moves, spans, weights, level)
        by_age = totals_by_age(moves, spans, weights, level)
        own = own_levels(moves, spans, weights, level, rate, activity, by_age[2])
        dispersion = dispersion_of(moves, spans, weights, level, rate, activity, by_age[2])
        prior = prior_levels(own[0], own[1], exposure, least_cv2, scales[0])
        near = adjacent_ages(rate, activity, by_age[2])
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
    by_own: tuple[Floats, Floats, Floats],
    by_prior: tuple[Floats, Floats],
    scales: tuple[float, float, float],
) -> tuple[Floats, Floats, Floats]:
    """Each cell's residual, standard error and threshold, by the other cells."""
    (moved, active, exposed), (near_rate, near_activity) = by_age, near
    (own, precision, coefficients), (prior, prior_variance) = by_own, by_prior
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
