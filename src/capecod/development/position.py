"""Where each origin stands when it is projected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled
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
    known = triangle.latest, triangle.latest_column, triangle.ages
    if as_of_ages is None:
        latest, ages, _ = _position(*known, np.zeros(len(triangle.latest), np.int64), 1)
        return Position(latest, ages, np.ones(len(ages)))
    return Position(*_position(*known, np.asarray(as_of_ages), triangle.origin_months))


@compiled
def _position(
    latest: Floats, columns: Ints, ages: Ints, as_of_ages: Ints, origin_months: int
) -> tuple[Floats, Ints, Floats]:
    if len(as_of_ages) != len(columns):
        raise ValueError("as_of_ages needs one age per origin")
    balances, reached, earned = latest.copy(), as_of_ages.copy(), np.empty(len(columns))
    for i, column in enumerate(columns):
        earned[i] = min(as_of_ages[i] / origin_months, 1.0)
        if column < 0:
            balances[i] = 0.0
        else:
            reached[i] = ages[column]
    return balances, reached, earned


def usable_premium(triangle: Triangle, premium: ArrayLike) -> Floats:
    """Each origin's premium, or NaN unless it is positive."""
    amounts = np.asarray(premium, dtype=np.float64)
    if amounts.shape != (len(triangle.cumulative),):
        raise ValueError("premium needs one amount per origin")
    return np.where(amounts > 0, amounts, np.nan)
