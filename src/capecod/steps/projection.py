"""Spread each origin's reserve over the ages to come."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.results.rows import Rows
from capecod.steps.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Paths:
    """Expected balances, origins down and ages across. NaN before an origin's latest balance."""

    ages: Ints
    starts: Ints
    balances: Floats

    def to_come(self, ends: Ints | int) -> float:
        """The movement from the latest balances to these columns."""
        origins = np.arange(len(self.starts))
        reached = self.balances[origins, np.maximum(ends, self.starts)]
        return float(np.nansum(reached - self.balances[origins, self.starts]))


def project(
    segment: Segment, basis: Basis, pattern: Pattern, balance: Floats, ultimate: Floats
) -> Paths:
    """The path from each origin's latest actual balance to its selected ultimate."""
    ages, selected = pattern.ages, pattern.selected
    starts = segment.triangles[basis].latest_column
    starts = np.where(starts < 0, np.searchsorted(ages, segment.ages), starts)
    if segment.ages[0] >= ages[-1]:
        # An origin at the truncation age may still have case reserves to pay.
        ages = np.append(ages, ages[-1] + segment.grid.development_months)
        selected = np.append(selected, 1.0)
    emerged = np.tile(selected, (len(balance), 1))
    if segment.earned[-1] < 1:
        emerged[-1] = _part_earned(ages, selected, segment.grid.origin_months, segment.ages[-1])

    origins, elapsed = np.arange(len(balance)), np.arange(len(ages)) - starts[:, None]
    moved = emerged - emerged[origins, starts][:, None]
    travelled = np.abs(np.diff(emerged, prepend=0.0)).cumsum(axis=1)
    travelled -= travelled[origins, starts][:, None]
    # The pattern may fall as well as rise. What it does not explain follows its rises and falls
    # alike, or comes in the next period if the pattern has run its course.
    whole = travelled[:, -1:]
    share = np.divide(travelled, whole, out=1.0 * (elapsed > 0), where=whole > 1e-9)
    explained = ultimate[:, None] * moved
    rest = (ultimate - balance)[:, None] - explained[:, -1:]
    path = balance[:, None] + explained + rest * share
    path[:, -1] = np.where(np.isnan(balance), np.nan, ultimate)
    return Paths(ages, starts, np.where(elapsed >= 0, path, np.nan))


def add_projections(segment: Segment, paths: dict[Basis, Paths], rows: Rows) -> None:
    origin, age = np.nonzero(np.isfinite([each.balances for each in paths.values()]).any(axis=0))
    balances = {str(basis): each.balances[origin, age] for basis, each in paths.items()}
    ages = next(iter(paths.values())).ages
    rows.add("projections", origin=segment.origins[origin], age=ages[age], **balances)


def _part_earned(ages: Ints, selected: Floats, origin_months: int, earned_months: int) -> Floats:
    """The pattern of the exposure earned so far, whose average accident comes early."""

    def since_accident(months: int) -> Floats:
        return ages - np.minimum(ages, months) / 2

    of_accidents = selected / np.minimum(ages / origin_months, 1)
    emerged = np.interp(since_accident(earned_months), since_accident(origin_months), of_accidents)
    # Within the origin period there is no need to average: a cell less the later accidents' share.
    within = (ages > earned_months) & (ages <= origin_months)
    later = np.interp(ages - earned_months, np.r_[0, ages], np.r_[0, of_accidents])
    exact = (of_accidents * ages - later * (ages - earned_months)) / earned_months
    emerged = np.where(within, exact.clip(0, selected.max()), emerged)
    return emerged * np.minimum(ages / earned_months, 1)
