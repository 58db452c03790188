"""Tails under which paid and reported losses reach one ultimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.common_ultimate import (
    CASE_RESERVE_CV,
    MATURITY_DECAY,
    MAX_OWN_RATIO_WEIGHT,
    MAX_PAID_TO_REPORTED,
    MIN_OWN_RATIO_SHARE,
    OPEN_SHARE_MARGIN,
    OPEN_SHARE_MULTIPLE,
    OPEN_SHARE_YEARS,
)
from capecod.compiling import compiled
from capecod.triangle import Triangle


@dataclass(frozen=True)
class PaidToReported:
    """A line's ratio of paid to reported losses at a column of the ages."""

    column: int
    ratio: float
    volume: float  # of a median segment's reported losses near that age

    def for_segment(self, paid: float, reported: float) -> float:
        """The ratio of a segment with these mature losses, weighted toward the line's."""
        if not (paid > 0 and reported > 0):
            return self.ratio
        own = min(max(paid / reported, MIN_OWN_RATIO_SHARE * self.ratio), max(self.ratio, 1.0))
        return self.ratio + MAX_OWN_RATIO_WEIGHT * reported / (reported + self.volume) * (
            own - self.ratio
        )


def mature_losses(
    triangles: Sequence[Triangle], shares: Sequence[Floats], ages: Ints, column: int
) -> tuple[float, float]:
    """Paid and reported losses developed to a column, chiefly those of the origins nearest it."""
    paid, reported = ((each.latest, each.latest_column) for each in triangles)
    # An origin with far more still open than those after it has a claim that they do not.
    still_open = 1 - paid[0] / np.where(reported[0] > 0, reported[0], np.nan)
    most = _most_open(still_open, OPEN_SHARE_YEARS * 12 // triangles[0].origin_months)
    reported = np.where(still_open > most, paid[0] / (1 - most), reported[0]), reported[1]
    return _mature(*paid, *reported, shares[0], shares[1], ages, column)


@compiled
def _most_open(still_open: Floats, neighbours: int) -> Floats:
    """The largest share of each origin's reported losses that counts as open."""
    most = np.full(len(still_open), np.nan)
    for i in range(len(still_open) - neighbours):
        younger = still_open[i + 1 : i + 1 + neighbours]
        if np.isfinite(younger).any():
            most[i] = min(
                OPEN_SHARE_MULTIPLE * max(np.nanmax(younger), 0) + OPEN_SHARE_MARGIN, 0.99
            )
    return most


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
            weight = MATURITY_DECAY ** (abs(ages[column] - ages[youngest]) / 12)
            one += weight * paid[i] * paid_shares[column] / paid_shares[paid_columns[i]]
            other += (
                weight
                * reported[i]
                * reported_shares[column]
                / reported_shares[reported_columns[i]]
            )
    return one, other


def fit_paid_to_reported(
    losses: Sequence[tuple[float, float]], say: Floats, column: int
) -> PaidToReported | None:
    """From each segment's `mature_losses`. Large segments count for more, but not in proportion."""
    kept = [(*pair, weight) for pair, weight in zip(losses, say, strict=True) if min(pair) > 0]
    paid, reported, say = np.reshape(kept, (-1, 3)).T
    if not len(paid):
        return None
    volume = float(np.quantile(reported, 0.5, weights=say, method="inverted_cdf"))
    weights = say * reported / (reported + volume)
    return PaidToReported(
        column,
        float(np.average(np.minimum(paid / reported, MAX_PAID_TO_REPORTED), weights=weights)),
        volume,
    )


def common_tail(
    paid: float, reported: float, paid_cv: float, reported_cv: float, ratio: float
) -> tuple[float, float]:
    """The reported tail factor that reconciles two tails' logs, and the paid one's weight in it.

    The paid one is this over `ratio`. A tail with a CV of 0 stands.
    """
    case = -math.log(ratio)
    paid_variance = (paid_cv * max(paid, reported + case, 1e-9)) ** 2
    variance = (reported_cv * reported) ** 2 + bool(reported_cv) * (CASE_RESERVE_CV * case) ** 2
    weight = variance / (variance + paid_variance) if paid_variance else 1.0
    gap = paid - case - reported
    return max(math.exp(reported + weight * gap), ratio), weight
