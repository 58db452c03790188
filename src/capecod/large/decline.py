"""A second test for large movements: growth declines with age, so a sharp rise in it is unusual.

It needs no other origin at the same age. So it finds two claims that would mask each other, and
it serves alone where a triangle is too small to measure its own dispersion.
"""

import math

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.large_movements import (
    EXPECTED_GROWTH_SHARE,
    GROWTH_MARGIN,
    MAX_GROWTH_MULTIPLE,
    ORIGINS_FOR_PATTERN,
)
from capecod.compiling import compiled


@compiled
def ordinary_share(size: float) -> float:
    """How much stays in the triangle of a residual that is `size` times its threshold.

    What stays rises with the residual up to the threshold, and then falls away without a kink.
    """
    return 1.0 if not size > 1 else (4 - 3 / size) / size**3


@compiled
def against_earlier_ages(
    cumulative: Floats, ages: Ints, origin_months: int
) -> tuple[Floats, Floats]:
    """Each cell's residual and threshold. They and `cumulative` are (origins, ages)."""
    residual, threshold = np.zeros(cumulative.shape), np.full(cumulative.shape, np.inf)
    growth, removed = np.zeros(len(ages)), np.zeros(len(cumulative))
    for k in range(1, len(ages)):
        total, largest, count = 0.0, 0.0, 0
        for j in range(1, k):
            if ages[j] >= ages[k] - 12 and not math.isnan(growth[j]):
                total, largest, count = total + growth[j], max(largest, abs(growth[j])), count + 1
        earlier, allowed = total / count, MAX_GROWTH_MULTIPLE * largest
        growth[k] = _test_age(
            cumulative, k, earlier, allowed, origin_months, removed, residual, threshold
        )
    return residual, threshold


@compiled
def _test_age(
    cumulative: Floats,
    k: int,
    earlier: float,
    allowed: float,
    origin_months: int,
    removed: Floats,
    residual: Floats,
    threshold: Floats,
) -> float:
    """Fill in column k, add its large amounts to `removed`, and return the growth without them.

    `earlier` is the average growth of the year before, or NaN if that is unknown.
    """
    origins = len(cumulative)
    rates, balances, links, known, volume = np.zeros(origins), np.zeros(origins), 0, 0, 0.0
    for i in range(origins):
        balance, move = cumulative[i, k - 1] - removed[i], cumulative[i, k] - cumulative[i, k - 1]
        if abs(balance) > 0:  # origins without losses say nothing of a year's size
            known = _insert(balances, known, abs(balance))
        if not math.isnan(move):
            links = _insert(rates, links, abs(move) / (max(balance, 0.0) + 1e-300))
            volume += max(balance, 0.0)
    if not volume > 0:
        return math.nan
    if links >= ORIGINS_FOR_PATTERN:
        allowed = max(allowed, rates[links - ORIGINS_FOR_PATTERN])
    median, moved = (balances[(known - 1) // 2] + balances[known // 2]) / 2, 0.0
    for i in range(origins):
        before = max(cumulative[i, k - 1] - removed[i], 0.0)
        move = cumulative[i, k] - cumulative[i, k - 1]
        if not math.isnan(move + earlier):
            residual[i, k] = move - before * earlier * EXPECTED_GROWTH_SHARE
            threshold[i, k] = max(before, median) * allowed
            threshold[i, k] += GROWTH_MARGIN * max(before, median * 12 / origin_months)
            large = residual[i, k] * (1 - ordinary_share(abs(residual[i, k]) / threshold[i, k]))
            move, removed[i] = move - large, removed[i] + large
        moved += 0.0 if math.isnan(move) else move
    return moved / volume


@compiled
def _insert(ordered: Floats, count: int, value: float) -> int:
    """Add a value to the first `count`, which rise. NumPy's sort takes seconds to compile."""
    at = count
    while at and ordered[at - 1] > value:
        ordered[at], at = ordered[at - 1], at - 1
    ordered[at] = value
    return count + 1
