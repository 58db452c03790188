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
    is_plain = weighted and not trimmed  # it needs no ratios, so a link from zero counts too
    usable = np.isfinite(before + after) & (is_plain | (before > 0))
    if triangle.excluded is not None:
        usable &= ~triangle.excluded[:, 1:]
    factors = np.full(before.shape[1], np.nan)
    for link in np.flatnonzero(usable.any(axis=0)):
        rows = np.flatnonzero(usable[:, link])[-(last or 0) :]
        starts, ends = before[rows, link], after[rows, link]
        if trimmed and len(rows) > 2:
            kept = (ends / starts).argsort(kind="stable")[1:-1]
            starts, ends = starts[kept], ends[kept]
        if starts.sum() > 0:
            factors[link] = ends.sum() / starts.sum() if weighted else (ends / starts).mean()
    return factors
