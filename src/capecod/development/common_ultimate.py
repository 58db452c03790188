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
from capecod.assumptions.tails import MAX_TAIL_FACTOR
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
    # An origin with a far larger unpaid share than younger ones holds an unusual claim, so cap it.
    open_share = 1 - paid[0] / np.where(reported[0] > 0, reported[0], np.nan)
    limit = _max_open_share(open_share, OPEN_SHARE_YEARS * 12 // triangles[0].origin_months)
    reported = np.where(open_share > limit, paid[0] / (1 - limit), reported[0]), reported[1]
    return _mature(*paid, *reported, shares[0], shares[1], ages, column)


@compiled
def _max_open_share(open_share: Floats, neighbours: int) -> Floats:
    """(origins,): the cap on the unpaid share of reported losses, or NaN for none."""
    limit = np.full(len(open_share), np.nan)
    for i in range(len(open_share) - neighbours):
        largest, is_known = 0.0, False
        for younger in range(i + 1, i + 1 + neighbours):
            if not np.isnan(open_share[younger]):
                largest = max(largest, open_share[younger])
                is_known |= np.isfinite(open_share[younger])
        if is_known:
            limit[i] = min(OPEN_SHARE_MULTIPLE * largest + OPEN_SHARE_MARGIN, 0.99)
    return limit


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
    """The latest balances and their columns are (origins,), and the shares and ages (ages,)."""
    paid_total = reported_total = 0.0
    for i in range(len(paid)):
        youngest = min(paid_columns[i], reported_columns[i])
        if youngest >= 0:
            weight = MATURITY_DECAY ** (abs(ages[column] - ages[youngest]) / 12)
            paid_total += weight * paid[i] * paid_shares[column] / paid_shares[paid_columns[i]]
            reported_total += (
                weight
                * reported[i]
                * reported_shares[column]
                / reported_shares[reported_columns[i]]
            )
    return paid_total, reported_total


def fit_paid_to_reported(
    losses: Sequence[tuple[float, float]], segment_weights: Floats, column: int
) -> PaidToReported | None:
    """From each segment's `mature_losses`. Large segments count for more, but not in proportion."""
    kept = [
        (*pair, weight)
        for pair, weight in zip(losses, segment_weights, strict=True)
        if min(pair) > 0
    ]
    paid, reported, segment_weights = np.reshape(kept, (-1, 3)).T
    if not len(paid):
        return None
    volume = float(np.quantile(reported, 0.5, weights=segment_weights, method="inverted_cdf"))
    weights = segment_weights * reported / (reported + volume)
    ratio = float(np.average(np.minimum(paid / reported, MAX_PAID_TO_REPORTED), weights=weights))
    # With next to nothing paid, the case reserves could call for any tail.
    return PaidToReported(column, ratio, volume) if ratio > 1 / MAX_TAIL_FACTOR else None


def common_tail(
    paid: float, reported: float, paid_cv: float, reported_cv: float, ratio: float
) -> tuple[float, float]:
    """The reported tail factor that reconciles the two bases, and the paid tail's weight in it.

    `paid` and `reported` are the logs of the tail factors, and `ratio` is paid over reported
    losses. The reconciled paid factor is the result over `ratio`. A tail with a CV of 0 is kept.
    """
    case = -math.log(ratio)
    paid_variance = (paid_cv * max(paid, reported + case, 1e-9)) ** 2
    variance = (reported_cv * reported) ** 2 + bool(reported_cv) * (CASE_RESERVE_CV * case) ** 2
    weight = variance / (variance + paid_variance) if paid_variance else 1.0
    gap = paid - case - reported
    return max(math.exp(reported + weight * gap), ratio), weight
