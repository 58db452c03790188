"""A predictive distribution from its median, standard error and skew.

It is Tukey's g-and-h: median + scale × (exp(g z) − 1) / g × exp(h z² / 2), for a normal z.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.assumptions.ranges import BASE_SKEW, MAX_SKEW, SKEW_PER_SIGMA, TAIL_SKEW, TUKEY_H


def skew_of(amount: ArrayLike, standard_error: ArrayLike, tail_share: ArrayLike = 0.0) -> Floats:
    """The g of an amount still to come. The larger its CV, the more it is skewed upward."""
    errors = np.asarray(standard_error, float)
    cv = errors / np.maximum(np.abs(np.asarray(amount, float)), 1e-9 * errors + 1e-300)
    skew = SKEW_PER_SIGMA * np.sqrt(np.log1p(cv**2)) + TAIL_SKEW * np.asarray(tail_share, float)
    return np.minimum(BASE_SKEW + skew, MAX_SKEW)


def _moments(g: Floats) -> tuple[Floats, Floats]:
    """The mean and the standard deviation at a median of 0 and a scale of 1."""
    h, rest = TUKEY_H, 1 - 2 * TUKEY_H
    mean = np.expm1(g**2 / (2 - 2 * h)) / (g * np.sqrt(1 - h))
    square = (np.expm1(2 * g**2 / rest) - 2 * np.expm1(g**2 / (2 * rest))) / (g**2 * np.sqrt(rest))
    return mean, np.sqrt(square - mean**2)


def mean_above_median(standard_error: Floats, skew: Floats) -> Floats:
    mean, deviation = _moments(skew)
    return standard_error * mean / deviation


def percentiles_of(
    median: ArrayLike,
    standard_error: ArrayLike,
    percentiles: ArrayLike,
    skew: ArrayLike | None = None,
) -> Floats:
    """The percentiles of unpaid losses, in columns, with a row for each median."""
    skew = skew_of(median, standard_error) if skew is None else skew
    medians, errors, g = (
        np.array(x, float, ndmin=1)[:, None] for x in (median, standard_error, skew)
    )
    z = np.array([NormalDist().inv_cdf(each / 100) for each in np.ravel(percentiles)])
    return medians + errors / _moments(g)[1] * np.expm1(g * z) / g * np.exp(TUKEY_H * z**2 / 2)
