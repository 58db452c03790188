"""Chain ladder and Cape Cod as a spreadsheet has them: volume-weighted factors and no tail."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats, Ints
from capecod.development.position import position, usable_premium
from capecod.triangle import Triangle


@dataclass(frozen=True, eq=False)
class ChainLadder:
    """Factors from each age to the next, and ultimates by origin. NaN is no answer."""

    factors: Floats
    assumed: Flags  # which factors are taken as 1 because losses went from 0 to 0
    to_ultimate: Floats  # by origin, from its latest age
    ultimates: Floats


@dataclass(frozen=True, eq=False)
class CapeCod:
    """One loss ratio, and ultimates by origin. NaN is no answer."""

    loss_ratio: float
    ultimates: Floats
    chain_ladder: ChainLadder


def chain_ladder(triangle: Triangle, as_of_ages: Ints | None = None) -> ChainLadder:
    """Develop each origin to the oldest known age, by factors over pairs of known cells.

    With `as_of_ages`, each origin's age on the as-of date, a part-earned origin is developed
    for its earned exposure only.
    """
    last = max(int(triangle.latest_column.max()), 0)
    pairs = triangle.known[:, :-1] & triangle.known[:, 1:]
    before = np.where(pairs, triangle.cumulative[:, :-1], 0.0).sum(axis=0)
    after = np.where(pairs, triangle.cumulative[:, 1:], 0.0).sum(axis=0)
    assumed = pairs.any(axis=0) & (before == 0) & (after == 0)
    factors = np.divide(after, before, out=np.where(assumed, 1.0, np.nan), where=before != 0)
    factors[last:] = 1.0

    latest, ages, earned = position(triangle, as_of_ages)
    products = np.concatenate((factors[::-1].cumprod()[::-1], [1.0]))
    columns = np.minimum(triangle.ages.searchsorted(ages), last)
    # The factors carry an origin to as much of its period as had passed at the last age.
    reached = min(triangle.ages[last] / triangle.origin_months, 1.0)
    to_ultimate = np.where(ages > 0, products[columns] * np.minimum(earned / reached, 1), np.inf)
    ultimates = np.multiply(latest, to_ultimate, out=np.zeros(len(latest)), where=latest != 0)
    return ChainLadder(factors, assumed, to_ultimate, ultimates)


def cape_cod(triangle: Triangle, premium: ArrayLike, as_of_ages: Ints | None = None) -> CapeCod:
    """Add the unemerged share of premium, at the ratio of all losses to all used premium.

    Premium is for whole origin periods. An origin takes part if both its premium and its factor
    to ultimate are positive. `as_of_ages` is as for `chain_ladder`.
    """
    ladder = chain_ladder(triangle, as_of_ages)
    latest, _, earned = position(triangle, as_of_ages)
    earned_premium = usable_premium(triangle, premium) * earned
    used_premium = earned_premium / np.where(ladder.to_ultimate > 0, ladder.to_ultimate, np.nan)
    counted = (used_premium > 0) & (triangle.latest_column >= 0)
    loss_ratio = latest[counted].sum() / used_premium[counted].sum() if counted.any() else np.nan
    return CapeCod(float(loss_ratio), latest + loss_ratio * (earned_premium - used_premium), ladder)
