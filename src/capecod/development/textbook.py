"""Chain ladder and Cape Cod as a spreadsheet has them: volume-weighted factors and no tail."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats, Ints
from capecod.compiling import compiled
from capecod.development.position import Position, position, usable_premium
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
    ages, months = triangle.ages, triangle.origin_months
    return ChainLadder(*_ladder(triangle.cumulative, ages, months, position(triangle, as_of_ages)))


@compiled
def _ladder(
    cumulative: Floats, ages: Ints, origin_months: int, origins: Position
) -> tuple[Floats, Flags, Floats, Floats]:
    """The fields of `ChainLadder`, two by link and two by origin, from (origins, ages) cells."""
    links, last = len(ages) - 1, 0
    factors, assumed = np.ones(links), np.zeros(links, np.bool_)
    for row in cumulative:
        for k in range(last + 1, links + 1):
            last = last if math.isnan(row[k]) else k
    for k in range(last):
        before, after, pairs = 0.0, 0.0, 0
        for row in cumulative:
            if not math.isnan(row[k] + row[k + 1]):
                before, after, pairs = before + row[k], after + row[k + 1], pairs + 1
        assumed[k] = pairs > 0 and before == 0 and after == 0
        factors[k] = after / before if before else 1.0 if assumed[k] else math.nan

    # The factors carry an origin to as much of its period as had passed at the last age.
    reached = min(ages[last] / origin_months, 1.0)
    to_ultimate, ultimates = np.empty(len(cumulative)), np.zeros(len(cumulative))
    for i, age in enumerate(origins.ages):
        product = 1.0
        for k in range(last - 1, -1, -1):
            product *= factors[k] if ages[k] >= age else 1.0
        to_ultimate[i] = product * min(origins.earned[i] / reached, 1.0) if age > 0 else math.inf
        if origins.latest[i] != 0:
            ultimates[i] = origins.latest[i] * to_ultimate[i]
    return factors, assumed, to_ultimate, ultimates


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
