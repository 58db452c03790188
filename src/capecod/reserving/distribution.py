"""A predictive distribution from its median and standard error."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats

TAILS = 0.1
SKEW, MOST_SKEW = 0.7, 0.5


def percentiles_of(median: ArrayLike, standard_error: ArrayLike, percentiles: ArrayLike) -> Floats:
    """Tukey's g-and-h distribution: less skewed than a lognormal, with heavier tails.

    One row for each median, and one column for each percentile.
    """
    medians, errors = (np.array(each, float, ndmin=1)[:, None] for each in (median, standard_error))
    z = np.array([NormalDist().inv_cdf(each / 100) for each in np.ravel(percentiles)])
    cv = errors / np.maximum(np.abs(medians), 1e-9 * errors + 1e-300)
    g, h = np.clip(SKEW * np.sqrt(np.log1p(cv**2)), 1e-3, MOST_SKEW), TAILS
    mean = np.expm1(g**2 / (2 - 2 * h)) / (g * np.sqrt(1 - h))
    rest = 1 - 2 * h
    square = (np.expm1(2 * g**2 / rest) - 2 * np.expm1(g**2 / (2 * rest))) / (g**2 * np.sqrt(rest))
    return medians + errors * np.expm1(g * z) / g * np.exp(h * z**2 / 2) / np.sqrt(square - mean**2)
