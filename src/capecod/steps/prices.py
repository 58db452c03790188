"""A segment in real terms, and the way back to the money of the day."""

from dataclasses import dataclass, replace

import numpy as np

from capecod.adjustments.inflation import average_level, deflated, growth
from capecod.arrays import Floats, Ints
from capecod.book import Segment
from capecod.config.settings import Settings


def in_real_terms(segment: Segment) -> Segment:
    """Payments are at the prices of their period, and case reserves at those of their date."""
    if segment.prices is None:
        return segment
    (basis, first), *others = segment.triangles.items()
    starts = (segment.origins - segment.origins[0]).astype(np.int64)
    ends = starts[:, None] + first.ages
    real = replace(first, cumulative=deflated(first.cumulative, ends, starts, segment.prices))
    triangles = {basis: real}
    for other, reported in others:
        case = (reported.cumulative - first.cumulative) / segment.prices.take(ends, mode="clip")
        # An origin with gaps in its payments has its reported movements taken as if they were paid.
        has_gaps = (reported.known & ~first.known).any(axis=1, keepdims=True)
        alone = deflated(reported.cumulative, ends, starts, segment.prices)
        cells = np.where(has_gaps, alone, real.cumulative + case)
        triangles[other] = replace(reported, cumulative=cells)
    deflation = {
        b: np.nan_to_num(segment.triangles[b].latest - each.latest) for b, each in triangles.items()
    }
    return replace(segment, triangles=triangles, given=segment.actual, deflation=deflation)


@dataclass(frozen=True, eq=False)
class Prices:
    """What a pattern of payments makes of the index and of future inflation, by origin."""

    ultimate: Floats  # an expected ultimate in the money of the day, over it in real terms
    current: Floats  # the same if it inflated after its accidents as the newest origin will
    unpaid: Floats  # the same for what is still to be paid, with any stress


def future_levels(
    segment: Segment, ages: Ints, settings: Settings, periods_before: float = 0.5
) -> Floats | None:
    """(origins, ages): the price level shortly before each age, or None if it stays at 1."""
    rates = settings.inflation.rates if segment.prices is not None else (0.0,)
    if not (any(rates) or settings.stress.inflation):
        return None
    months = ages - segment.ages[:, None] - segment.grid.development_months * periods_before
    return growth(months, rates) * growth(months, [settings.stress.inflation])


def prices_of(segment: Segment, ages: Ints, shares: Floats, settings: Settings) -> Prices | None:
    """`shares` are the pattern of the payments at these ages."""
    levels = future_levels(segment, ages, settings)
    if levels is None and segment.prices is None:
        return None
    moves, ahead = np.abs(np.diff(shares, prepend=0)) + 1e-12, ages > segment.ages[:, None]
    levels = np.ones(ahead.shape) if levels is None else levels
    to_come = (moves * ahead).sum(axis=1)
    unpaid = np.divide(
        (moves * ahead * levels).sum(axis=1), to_come, out=np.ones(len(ahead)), where=to_come > 0
    )
    if segment.prices is None:
        return Prices(np.ones(len(unpaid)), np.ones(len(unpaid)), unpaid)
    starts = (segment.origins - segment.origins[0]).astype(np.int64)[:, None]
    edges = (starts + np.append(0, ages)).clip(max=len(segment.prices) - 1)
    past = average_level(segment.prices, edges[:, :-1], edges[:, 1:])
    unstressed = growth(
        ages - segment.ages[:, None] - segment.grid.development_months / 2, settings.inflation.rates
    )
    ultimate, incurred = (
        np.where(ahead, unstressed, past) @ moves / moves.sum(),
        segment.price_levels,
    )
    return Prices(ultimate, incurred * ultimate[-1] / incurred[-1], unpaid)
