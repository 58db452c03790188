"""Tails under which paid and reported losses reach one ultimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled
from capecod.triangle import Triangle

MATURITY = 0.2  # an origin's weight is cut by this for each year that it falls short of the age
OWN_WEIGHT = 0.5  # the most that a segment's own ratio gets: it rests on a few open claims
LATE_MONTHS = 36
SHORTEST, LONGEST = 0.25, 2.0  # times the curve's tail
LOWEST = 0.7  # of the line's ratio


@dataclass(frozen=True)
class PaidToReported:
    """A line's ratio of paid to reported losses at its oldest age."""

    ratio: float
    volume: float  # of a median segment's reported losses near that age

    def for_segment(self, paid: float, reported: float) -> float:
        """The ratio of a segment with these mature losses, weighted toward the line's."""
        if not (paid > 0 and reported > 0):
            return self.ratio
        own = min(max(paid / reported, LOWEST * self.ratio), max(self.ratio, 1.0))
        return self.ratio + OWN_WEIGHT * reported / (reported + self.volume) * (own - self.ratio)


def mature_losses(
    triangles: Sequence[Triangle], shares: Sequence[Floats], ages: Ints, column: int
) -> tuple[float, float]:
    """Paid and reported losses developed to a column, chiefly those of the origins nearest it."""
    paid, reported = ((each.latest, each.latest_column) for each in triangles)
    return _mature(*paid, *reported, shares[0], shares[1], ages, column)


@compiled
def _mature(
    paid: Floats,
    paid_columns: Ints,
    reported: Floats,
    reported_columns: Ints,
    paid_shares: Floats,
    reported_shares: Floats,
    ages: Ints,
    column: int,
) -> tuple[float, float]:
    one = other = 0.0
    for i in range(len(paid)):
        youngest = min(paid_columns[i], reported_columns[i])
        if youngest >= 0:
            weight = MATURITY ** (abs(ages[column] - ages[youngest]) / 12)
            one += weight * paid[i] * paid_shares[column] / paid_shares[paid_columns[i]]
            other += (
                weight
                * reported[i]
                * reported_shares[column]
                / reported_shares[reported_columns[i]]
            )
    return one, other


def fit_paid_to_reported(losses: Sequence[tuple[float, float]]) -> PaidToReported | None:
    """From each segment's `mature_losses`. Large segments count for more, but not in proportion."""
    paid, reported = np.reshape([pair for pair in losses if min(pair) > 0], (-1, 2)).T
    if not len(paid):
        return None
    volume = float(np.median(reported))
    weights = reported / (reported + volume)
    return PaidToReported(
        float(np.average(np.minimum(paid / reported, 1.2), weights=weights)), volume
    )


def common_tail(paid_tail: float, reported_tail: float, ratio: float) -> float:
    """The reported tail that reconciles two curves' tails. The paid one is this over `ratio`.

    Each curve is in doubt in proportion to how far it must extrapolate.
    """
    by_paid, by_reported = math.log(paid_tail * ratio), math.log(reported_tail)
    paid_doubt = max(math.log(paid_tail), by_reported - math.log(ratio), 1e-9) ** 2
    weight = by_reported**2 / (by_reported**2 + paid_doubt)
    return max(math.exp(by_reported + weight * (by_paid - by_reported)), ratio)


def rescaled_tail(shares: Floats, factors: Floats, ages: Ints) -> Floats:
    """A curve whose tail grows or shrinks as the last link ratios lie above or below its own."""
    column = len(factors)
    if not 0 < column < len(shares) - 1:
        return shares
    late = ages[:column].searchsorted(ages[column] - LATE_MONTHS)
    expected = math.log(shares[column] / shares[late])
    if not expected > 0:
        return shares
    scale = min(max(float(np.log(factors[late:]).sum()) / expected, SHORTEST), LONGEST)
    return with_tail(shares, column, shares[column] ** -scale)


@compiled
def with_tail(shares: Floats, column: int, tail: float) -> Floats:
    """The same factors up to a column and this factor beyond it, spread as the old tail was."""
    scaled, old, steps = (
        np.empty(len(shares)),
        shares[-1] - shares[column],
        len(shares) - 1 - column,
    )
    for k, share in enumerate(shares):
        if k <= column:
            scaled[k] = share / shares[column]
        elif abs(old) > 1e-6:
            scaled[k] = 1 + (tail - 1) * (share - shares[column]) / old
        else:  # no tail to copy, so what is left halves each period
            scaled[k] = 1 + (tail - 1) * (1 - 0.5 ** (k - column)) / (1 - 0.5**steps)
    return scaled / scaled[-1]
