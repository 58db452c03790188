"""Which of a line's segments develop at a similar speed, and so can be pooled.

A speed is how much later than the line's a segment's losses emerge, in standard deviations of the
log of the time that the line's take.
"""

import math
from collections.abc import Sequence

import numpy as np

from capecod.accident_date import months_since_average_accident
from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import (
    DISSIMILAR_DEVIATIONS,
    FULL_POOLING_HISTORY,
    PRIOR_SPEED_SD,
    SIMILAR_DEVIATIONS,
    SPEED_PRIOR_WEIGHT,
    SPEED_VARIANCE_LOADING,
)
from capecod.compiling import compiled
from capecod.triangle import Triangle


def history_size(triangle: Triangle) -> float:
    """How much development a triangle has seen: its balances, times the periods they were held."""
    return float(np.nansum(np.abs(triangle.cumulative[:, :-1] * triangle.known[:, 1:])))


def likeness(triangles: Sequence[Triangle], shares: Floats, ages: Ints) -> Floats:
    """From 1 for a triangle of the line's usual speed, or an unknown one, to 0 for one far off.

    `shares` are the line's at `ages`, and both are (ages,). The result is (triangles,).
    """
    log_age = np.log(months_since_average_accident(ages, *triangles[0].spread))
    moves = np.diff(shares, prepend=0)
    moments = np.cumsum(moves * log_age ** np.arange(3)[:, None], axis=1)
    speeds, variances = np.array([_speed(each.cumulative, moments) for each in triangles]).T
    histories = np.array([history_size(each) for each in triangles])
    weights = np.sqrt(histories) / (PRIOR_SPEED_SD**2 + variances)
    if np.count_nonzero(weights) < 2:
        return np.ones(len(triangles))
    centre = float(np.quantile(speeds, 0.5, weights=weights, method="inverted_cdf"))
    between, similarity = PRIOR_SPEED_SD**2, np.ones(len(triangles))
    for _ in range(10):
        distance = np.abs(speeds - centre) / np.sqrt(between + variances)
        similarity = np.clip(
            (DISSIMILAR_DEVIATIONS - distance) / (DISSIMILAR_DEVIATIONS - SIMILAR_DEVIATIONS), 0, 1
        )
        centre = float(np.average(speeds, weights=similarity * weights))
        credibility = similarity * between / (between + variances)
        between = (
            between * (credibility @ distance**2) + SPEED_PRIOR_WEIGHT * PRIOR_SPEED_SD**2
        ) / (credibility.sum() + SPEED_PRIOR_WEIGHT)
    return similarity


def pooling(similarity: Floats, histories: Floats) -> Floats:
    """The weight of the line in each segment's pattern. The rest is the segment on its own.

    Both arguments and the result are (segments,).
    """
    others = similarity @ histories - similarity * histories
    enough = np.divide(
        others, FULL_POOLING_HISTORY * histories, out=similarity * 0 + 1, where=histories > 0
    )
    return similarity * enough.clip(0, 1)


@compiled
def _speed(cumulative: Floats, moments: Floats) -> tuple[float, float]:
    """How much later than the line's the losses emerge, and its variance from origin to origin.

    `cumulative` is (origins, ages). `moments` is (3, ages), and accumulates the line's shares times
    the log of the age to the powers 0, 1 and 2.
    """
    share, first, second = moments
    scores, information = np.zeros(len(cumulative)), np.zeros(len(cumulative))
    for i, row in enumerate(cumulative):
        last, balance, lateness = -1, 0.0, 0.0
        for k, cell in enumerate(row):
            before, first_before = (share[last], first[last]) if last >= 0 else (0.0, 0.0)
            if not math.isnan(cell):
                moved = share[k] - before
                log_age = (
                    (first[k] - first_before) / moved if moved > 1e-9 else first[k] / share[k] + 1
                )
                last, balance, lateness = k, cell, lateness + (cell - balance) * log_age
        if balance > 0 and np.isfinite(row).sum() > 1:
            mean = first[last] / share[last]
            scores[i] = lateness - balance * mean
            information[i] = balance * max(second[last] / share[last] - mean**2, 1e-6)
    total = information.sum()
    freedom = total**2 / (information**2).sum() - 1
    if not freedom > 1e-6:
        return 0.0, np.inf
    slope = scores.sum() / total
    variance = ((scores - slope * information) ** 2).sum() / total**2 * (1 + 1 / freedom)
    log_age_variance = max(second[-1] / share[-1] - (first[-1] / share[-1]) ** 2, 1e-6)
    # Few origins measure the variance poorly, so it is loaded and given a floor.
    loaded = variance * log_age_variance * (1 + SPEED_VARIANCE_LOADING / freedom)
    return slope * math.sqrt(log_age_variance), loaded + (PRIOR_SPEED_SD / freedom) ** 2
