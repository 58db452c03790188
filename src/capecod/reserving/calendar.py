"""How much a line's payments stray together in a calendar year, as inflation makes them.

Each link's residual is shock × expected + noise. Noise is independent from link to link, so the
products of two residuals on one diagonal measure the shocks' variance without it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled

YEARS = 10
USUAL_SHOCK = 0.035  # the standard deviation that a line with little to tell leans on
USUAL_SHARE, SHARE_PRIOR = 0.75, 4.0  # of its variance that segments share, and that prior's weight
USUAL_CORRELATION, CORRELATION_PRIOR = 0.4, 10.0  # between lines, and its weight in years
LASTING = 2.0  # a shock lasts and noise does not, so reserves agree more than one year's payments
TINY = 1e-300


@dataclass(frozen=True)
class Shocks:
    """A line's calendar-year shocks, as shares of the year's expected movement."""

    standard_deviation: float = USUAL_SHOCK  # for one segment
    shared: float = USUAL_SHARE  # the correlation between two segments'
    scores: tuple[float, ...] = ()  # the line's own in standard errors, the last year first


@compiled
def diagonal_sums(cumulative: Floats, years_ago: Ints, growth: Floats, noise: Floats) -> Floats:
    """For each of the last years: the sums of a score and of its information, and of their squares.

    A link's score is its residual times its expected movement, over its variance.
    """
    sums = np.zeros((4, YEARS))
    for i in range(len(cumulative)):
        for k in range(min(cumulative.shape[1] - 1, len(growth))):
            before, after, year = cumulative[i, k], cumulative[i, k + 1], years_ago[i, k + 1]
            if before > 0 and not math.isnan(after) and 0 <= year < YEARS:
                expected, variance = before * growth[k], before * noise[k]
                residual = min(
                    max(after - before - expected, -4 * variance**0.5), 4 * variance**0.5
                )
                score, information = residual * expected / variance, expected**2 / variance
                sums[:, year] += np.array([score, information, score**2, information**2])
    return sums


def fit_shocks(sums: Sequence[Floats]) -> Shocks:
    """From each segment's `diagonal_sums`."""
    score, information, squares, squared_information = np.moveaxis(np.array(sums), 1, 0)
    variance = USUAL_SHOCK**2
    for _ in range(3):
        weights = 1 / (1 + variance * information)  # so that no large segment speaks for all
        products = (weights**2 * (score**2 - squares)).sum()
        pairs = (weights**2 * (information**2 - squared_information)).sum()
        precision = pairs**2 / (2 * ((weights * information) ** 2).sum() + TINY)
        prior = 1 / (8 * max(variance, USUAL_SHOCK**2) ** 2)
        measured = max(products / (pairs + TINY), 0.0)
        variance = (precision * measured + prior * USUAL_SHOCK**2) / (precision + prior)
    score, information = weights * score, weights * information
    products = (score.sum(axis=0) ** 2 - (score**2).sum(axis=0)).sum()
    pairs = (information.sum(axis=0) ** 2 - (information**2).sum(axis=0)).sum()
    evidence = pairs * variance**2 / 2
    measured = min(max(products / (pairs * variance + TINY), 0.0), 1.0)
    shared = (evidence * measured + SHARE_PRIOR * USUAL_SHARE) / (evidence + SHARE_PRIOR)
    scores = score.sum(axis=0) / np.sqrt(information.sum(axis=0) + TINY)
    return Shocks(math.sqrt(variance), float(shared), tuple(scores.tolist()))


def correlation_between(scores: Floats) -> float:
    """The average correlation of lines' errors, from their `scores`: (lines, years)."""
    seen = scores != 0
    z = scores / np.sqrt((scores**2).sum(axis=1) / (seen.sum(axis=1) + TINY) + TINY)[:, None]
    products = (z.sum(axis=0) ** 2 - (z**2).sum(axis=0)).sum() / 2
    pairs = (seen.sum(axis=0) * (seen.sum(axis=0) - 1)).sum() / 2
    prior = CORRELATION_PRIOR * USUAL_CORRELATION
    return float(np.clip((LASTING * products + prior) / (pairs + CORRELATION_PRIOR), 0, 0.95))
