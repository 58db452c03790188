"""The usual averages of link ratios, from which an actuary selects."""

import numpy as np

from capecod.arrays import Floats
from capecod.triangle import Triangle


def average_factors(
    triangle: Triangle, weighted: bool = True, last: int | None = None, trimmed: bool = False
) -> Floats:
    """(links,): over the last so many that are not excluded, and NaN where there is none.

    `trimmed` then leaves out the highest and the lowest, where there are three or more.
    """
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    usable = (before > 0) & np.isfinite(after)
    if triangle.excluded is not None:
        usable &= ~triangle.excluded[:, 1:]
    factors = np.full(before.shape[1], np.nan)
    for link in np.flatnonzero(usable.any(axis=0)):
        rows = np.flatnonzero(usable[:, link])[-(last or 0) :]
        ratios, weights = after[rows, link] / before[rows, link], before[rows, link]
        kept = ratios.argsort(kind="stable")[
            slice(1, -1) if trimmed and len(rows) > 2 else slice(None)
        ]
        factors[link] = np.average(ratios[kept], weights=weights[kept] if weighted else None)
    return factors
