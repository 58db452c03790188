"""Spread each origin's unpaid losses over the ages to come."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Segment
from capecod.results.rows import Rows
from capecod.steps.pattern import Pattern


def project_payments(
    segment: Segment, pattern: Pattern, paid: Floats, ultimate: Floats, rows: Rows
) -> None:
    """Add the path from each origin's latest actual balance to its selected ultimate."""
    ages, selected = pattern.ages, pattern.selected
    column = segment.triangles["paid"].latest_column
    column = np.where(column < 0, np.searchsorted(ages, segment.ages), column)
    if column.max() == len(ages) - 1:
        # An origin at the truncation age may still have case reserves to pay.
        ages = np.append(ages, ages[-1] + segment.grid.development_months)
        selected = np.append(selected, 1.0)
    emerged = np.tile(selected, (len(paid), 1))
    if segment.earned[-1] < 1:
        emerged[-1] = _part_earned(ages, selected, segment.grid.origin_months, segment.ages[-1])

    start = emerged[np.arange(len(paid)), column][:, None]
    elapsed = np.arange(len(ages)) - column[:, None]
    # Where the pattern has run its course, what is left falls in the next period.
    share = np.divide(emerged - start, 1 - start, out=1.0 * (elapsed > 0), where=1 - start > 1e-9)
    path = paid[:, None] + (ultimate - paid)[:, None] * share
    origin, age = np.nonzero((elapsed >= 0) & np.isfinite(path))
    rows.add("projections", origin=segment.origins[origin], age=ages[age], paid=path[origin, age])


def _part_earned(ages: Ints, selected: Floats, origin_months: int, earned_months: int) -> Floats:
    """The pattern of the exposure earned so far, whose average accident comes early."""

    def since_accident(months: int) -> Floats:
        return ages - np.minimum(ages, months) / 2

    of_accidents = selected / np.minimum(ages / origin_months, 1)
    emerged = np.interp(since_accident(earned_months), since_accident(origin_months), of_accidents)
    return emerged * np.minimum(ages / earned_months, 1)
