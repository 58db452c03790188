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
    growth, removed = np.full(len(ages), np.nan), np.zeros(len(cumulative))
    for k in range(1, len(ages)):
        rows = np.flatnonzero(np.isfinite(cumulative[:, k] + cumulative[:, k - 1]))
        before = np.maximum(cumulative[:, k - 1] - removed, 0)[rows]
        moves = (cumulative[:, k] - cumulative[:, k - 1])[rows]
        if not before.sum() > 0:
            continue
        last_year = growth[:k][ages[:k] >= ages[k] - 12]
        if np.isfinite(last_year).any():
            earlier = np.nanmean(last_year)
            allowed = MAX_GROWTH_MULTIPLE * np.nanmax(np.abs(last_year))
            if len(rows) >= ORIGINS_FOR_PATTERN:
                allowed = max(
                    allowed, np.sort(np.abs(moves) / (before + 1e-300))[-ORIGINS_FOR_PATTERN]
                )
            typical = _typical(cumulative[:, k - 1] - removed)
            for at, i in enumerate(rows):
                residual[i, k] = moves[at] - before[at] * earlier * EXPECTED_GROWTH_SHARE
                threshold[i, k] = max(before[at], typical) * allowed
                threshold[i, k] += GROWTH_MARGIN * max(before[at], typical * 12 / origin_months)
                large = residual[i, k] * (1 - ordinary_share(abs(residual[i, k]) / threshold[i, k]))
                moves[at] -= large
                removed[i] += large
        growth[k] = moves.sum() / before.sum()
    return residual, threshold


@compiled
def _typical(balances: Floats) -> float:
    median = np.nanmedian(np.abs(balances))
    return 0.0 if math.isnan(median) else median
