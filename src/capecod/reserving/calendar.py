"""Calendar-year shocks, such as inflation, that move all of a line's payments together.

Each link's residual is shock × expected + noise. Noise is independent from link to link, so the
products of two residuals on one diagonal measure the shocks' variance without it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.ranges import (
    CALENDAR_YEARS,
    LINE_CORRELATION_PRIOR_WEIGHT,
    MAX_LINE_CORRELATION,
    PRIOR_LINE_CORRELATION,
    PRIOR_SHOCK_CORRELATION,
    PRIOR_SHOCK_SD,
    SHOCK_CORRELATION_PRIOR_WEIGHT,
    SHOCK_OUTLIER_DEVIATIONS,
    SHOCK_PERSISTENCE_MULTIPLE,
    SHOCK_PRIOR_SQUARED_CV,
)
from capecod.compiling import compiled

TINY = 1e-300


@dataclass(frozen=True)
class Shocks:
    """A line's calendar-year shocks, as shares of the year's expected movement."""

    standard_deviation: float = PRIOR_SHOCK_SD  # for one segment
    shared: float = PRIOR_SHOCK_CORRELATION  # the correlation between two segments'
    scores: tuple[float, ...] = ()  # the line's own in standard errors, the last year first


@compiled
def diagonal_sums(cumulative: Floats, years_ago: Ints, growth: Floats, noise: Floats) -> Floats:
    """(4, calendar years): the sums of links' scores, of their information, and of their squares.

    The rows are score, information, squared score and squared information, and the latest year is
    first. A link's score is its residual times its expected movement, over its variance.
    `cumulative` and `years_ago` are (origins, ages), and `growth` and `noise` are (links,).
    """
    sums = np.zeros((4, CALENDAR_YEARS))
    for i in range(len(cumulative)):
        for k in range(min(cumulative.shape[1] - 1, len(growth))):
            before, after, year = cumulative[i, k], cumulative[i, k + 1], years_ago[i, k + 1]
            if before > 0 and not math.isnan(after) and 0 <= year < CALENDAR_YEARS:
                expected, variance = before * growth[k], before * noise[k]
                limit = SHOCK_OUTLIER_DEVIATIONS * variance**0.5
                residual = min(max(after - before - expected, -limit), limit)
                score, information = residual * expected / variance, expected**2 / variance
                for row, term in enumerate((score, information, score**2, information**2)):
                    sums[row, year] += term
    return sums


def fit_shocks(sums: Sequence[Floats]) -> Shocks:
    """From each segment's `diagonal_sums`."""
    score, information, squares, squared_information = np.moveaxis(np.array(sums), 1, 0)
    variance = PRIOR_SHOCK_SD**2
    for _ in range(3):
        weights = 1 / (1 + variance * information)  # so that no large segment dominates
        products = (weights**2 * (score**2 - squares)).sum()
        pairs = (weights**2 * (information**2 - squared_information)).sum()
        precision = pairs**2 / (2 * ((weights * information) ** 2).sum() + TINY)
        prior = 1 / (SHOCK_PRIOR_SQUARED_CV * max(variance, PRIOR_SHOCK_SD**2) ** 2)
        measured = max(products / (pairs + TINY), 0.0)
        variance = (precision * measured + prior * PRIOR_SHOCK_SD**2) / (precision + prior)
    score, information = weights * score, weights * information
    products = (score.sum(axis=0) ** 2 - (score**2).sum(axis=0)).sum()
    pairs = (information.sum(axis=0) ** 2 - (information**2).sum(axis=0)).sum()
    evidence = pairs * variance**2 / 2
    measured = min(max(products / (pairs * variance + TINY), 0.0), 1.0)
    shared = (evidence * measured + SHOCK_CORRELATION_PRIOR_WEIGHT * PRIOR_SHOCK_CORRELATION) / (
        evidence + SHOCK_CORRELATION_PRIOR_WEIGHT
    )
    scores = score.sum(axis=0) / np.sqrt(information.sum(axis=0) + TINY)
    return Shocks(math.sqrt(variance), float(shared), tuple(scores.tolist()))


def correlation_between(scores: Floats) -> float:
    """The average correlation of lines' errors, from their `scores`: (lines, years).

    A shock lasts, so it shows in the change from one year's score to the next.
    """
    seen = (scores[:, 1:] != 0) & (scores[:, :-1] != 0)
    changes = np.diff(scores) * seen
    z = changes / np.sqrt((changes**2).sum(axis=1) / (seen.sum(axis=1) + TINY) + TINY)[:, None]
    products = (z.sum(axis=0) ** 2 - (z**2).sum(axis=0)).sum() / 2
    pairs = (seen.sum(axis=0) * (seen.sum(axis=0) - 1)).sum() / 2
    prior = LINE_CORRELATION_PRIOR_WEIGHT * PRIOR_LINE_CORRELATION
    return float(
        np.clip(
            (SHOCK_PERSISTENCE_MULTIPLE * products + prior)
            / (pairs + LINE_CORRELATION_PRIOR_WEIGHT),
            0,
            MAX_LINE_CORRELATION,
        )
    )
