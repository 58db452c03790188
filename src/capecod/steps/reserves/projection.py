"""Spread each origin's reserve over the ages to come."""

import math
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Segment
from capecod.compiling import compiled
from capecod.development.timing import Timing, timing_of
from capecod.steps.patterns.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Paths:
    """Expected balances, origins down and ages across. NaN before an origin's latest balance."""

    ages: Ints
    starts: Ints
    balances: Floats
    shares: Floats  # (ages,): the pattern that they follow

    def to_come(self, ends: Ints) -> float:
        """The movement from the latest balances to these columns."""
        return _to_come(self.balances, self.starts, ends)


def project(segment: Segment, pattern: Pattern, balance: Floats, ultimate: Floats) -> Paths:
    """The path from each origin's latest actual balance to its selected ultimate."""
    ages, selected = pattern.ages, pattern.selected
    if segment.ages[0] >= ages[-1]:
        # An origin at the truncation age may still have case reserves to pay.
        ages = np.append(ages, ages[-1] + segment.grid.development_months)
        selected = np.append(selected, 1.0)
    newest = selected
    if segment.earned[-1] < 1:
        newest = timing_for(segment, ages, selected).emerged(slice(segment.ages[-1]))[ages - 1]
    balances = _paths(selected, newest, pattern.starts, balance, ultimate)
    return Paths(ages, pattern.starts, balances, selected)


def inflated(paths: Paths, levels: Floats) -> Paths:
    """The same amounts to come, with more of them where the price `levels` are higher."""
    moves = np.nan_to_num(np.diff(paths.balances, prepend=np.nan))
    plain, weighted = (
        each / (each.sum(axis=1, keepdims=True) + 1e-300)
        for each in (np.abs(moves), np.abs(moves) * levels)
    )
    shift = moves.sum(axis=1, keepdims=True) * (weighted - plain).cumsum(axis=1)
    shift[:, -1] = 0
    return replace(paths, balances=paths.balances + shift)


def timing_for(segment: Segment, ages: Ints, shares: Floats) -> Timing:
    """One of the segment's patterns month by month, given when its accidents happen."""
    accidents = segment.season.accidents(segment.origins[-1], segment.grid.origin_months)
    return timing_of(ages, shares, accidents)


@compiled
def _paths(
    shares: Floats, newest: Floats, starts: Ints, balance: Floats, ultimate: Floats
) -> Floats:
    """The pattern may fall as well as rise. What it does not explain follows its rises and falls
    alike, or comes in the next period if the pattern has run its course.
    """
    paths = np.full((len(starts), len(shares)), np.nan)
    for i, start in enumerate(starts):
        if math.isnan(balance[i]):
            continue
        emerged, whole, travelled = newest if i == len(starts) - 1 else shares, 0.0, 0.0
        for k in range(start + 1, len(shares)):
            whole += abs(emerged[k] - emerged[k - 1])
        rest = ultimate[i] - balance[i] - ultimate[i] * (emerged[-1] - emerged[start])
        paths[i, start] = balance[i]
        for k in range(start + 1, len(shares)):
            travelled += abs(emerged[k] - emerged[k - 1])
            explained = ultimate[i] * (emerged[k] - emerged[start])
            paths[i, k] = balance[i] + explained + rest * (travelled / whole if whole > 1e-9 else 1)
        paths[i, -1] = ultimate[i]
    return paths


@compiled
def _to_come(balances: Floats, starts: Ints, ends: Ints) -> float:
    total = 0.0
    for i, start in enumerate(starts):
        if not math.isnan(balances[i, start]):
            total += balances[i, max(ends[i], start)] - balances[i, start]
    return total
