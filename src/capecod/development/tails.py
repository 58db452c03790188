"""Tails under which paid and reported losses reach one ultimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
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
    paid, reported = triangles
    both = (paid.latest_column >= 0) & (reported.latest_column >= 0)
    youngest = np.minimum(paid.latest_column, reported.latest_column)
    weights = np.where(both, MATURITY ** (np.abs(ages[column] - ages[youngest]) / 12), 0.0)
    one, other = (
        float(
            weights[both] @ (triangle.latest * share[column] / share[triangle.latest_column])[both]
        )
        for triangle, share in zip(triangles, shares, strict=True)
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


def with_tail(shares: Floats, column: int, tail: float) -> Floats:
    """The same factors up to a column and this factor beyond it, spread as the old tail was."""
    beyond = shares[column:] - shares[column]
    if not abs(beyond[-1]) > 1e-6:  # no tail to copy, so what is left halves each period
        beyond = 1 - 0.5 ** np.arange(len(beyond))
    scaled = np.concatenate(
        (shares[:column] / shares[column], 1 + (tail - 1) * beyond / beyond[-1])
    )
    return scaled / scaled[-1]
