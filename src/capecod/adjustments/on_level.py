"""On-level factors by the parallelogram method."""

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats


def on_level_factors(
    starts: ArrayLike, ends: ArrayLike, effective: ArrayLike, changes: ArrayLike, term: float = 12
) -> Floats:
    """The current rate level over the average level earned between each start and end.

    Times and the policy `term` are in months. Policies are written evenly, and a change of 0.05
    raises by 5% the rate of those written from its effective time. A term of 0 gives the factors
    for written premium.
    """
    order = np.argsort(effective, kind="stable")
    times = np.asarray(effective, dtype=float)[order]
    levels = np.cumprod([1.0, *(1 + np.asarray(changes, dtype=float)[order])])
    start, end = (np.array(time, dtype=float, ndmin=1)[:, None] for time in (starts, ends))

    def earned_at_new_rate(time: Floats) -> Floats:
        """Months of exposure so far: it builds over one term, and then all is at the new rate."""
        since = np.maximum(time - times, 0)
        return np.where(since < term, since**2 / (2 * term or 1), since - term / 2)

    shares = (earned_at_new_rate(end) - earned_at_new_rate(start)) / (end - start)
    return levels[-1] / (1 + (shares * np.diff(levels)).sum(axis=1))
