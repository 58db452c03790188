"""Where each origin stands when it is projected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats, Ints
from capecod.triangle import Triangle


class Position(NamedTuple):
    """For each origin: its balance, the age of that balance, and the share of it earned."""

    latest: Floats
    ages: Ints
    earned: Floats


def position(triangle: Triangle, as_of_ages: Ints | None = None) -> Position:
    """An origin with no known cell stands at 0, at its age on the as-of date.

    Without `as_of_ages` that age is 0, and every origin is projected as a whole period.
    """
    seen = triangle.latest_column >= 0
    latest, ages = np.where(seen, triangle.latest, 0.0), triangle.ages[triangle.latest_column]
    if as_of_ages is None:
        return Position(latest, np.where(seen, ages, 0), np.ones(len(seen)))
    earned = np.minimum(np.divide(as_of_ages, triangle.origin_months), 1.0)
    return Position(latest, np.where(seen, ages, as_of_ages), earned)


def usable_premium(triangle: Triangle, premium: ArrayLike) -> Floats:
    """Each origin's premium, or NaN unless it is positive."""
    amounts = np.asarray(premium, dtype=np.float64)
    if amounts.shape != (len(triangle.cumulative),):
        raise ValueError("premium needs one amount per origin")
    return np.where(amounts > 0, amounts, np.nan)
