"""The textbook methods that need more than one triangle. Each runs where its data are given."""

from dataclasses import replace

import numpy as np

from capecod.arrays import Floats
from capecod.book import BASES, Segment
from capecod.development import chain_ladder
from capecod.development.berquist_sherman import at_latest_adequacy, at_latest_speed, severity_trend
from capecod.development.munich import munich_chain_ladder
from capecod.steps.patterns.comparisons import OwnLosses
from capecod.triangle import Triangle


def fault_in_counts(segment: Segment) -> str | None:
    """Why the counts cannot be those of these losses, if they cannot."""
    if segment.claim_counts is None:
        return None
    counts, faults = segment.claim_counts.cumulative, {}
    losses = list(segment.actual.values())[-1].cumulative
    faults["claim_count is 0 where there are losses"] = (counts == 0) & (losses > 0)
    given = {"claim_count": counts}
    if segment.closed_counts:
        given["closed_count"] = closed = segment.closed_counts.cumulative
        faults["closed_count is above claim_count"] = closed > counts * (1 + 1e-9)
    for name, each in given.items():
        # Some claims reopen, or close without payment and leave the count.
        peak = np.fmax.accumulate(each, axis=1)
        faults[f"{name} falls by more than half"] = each < peak / 2 - 2
    for fault, where in faults.items():
        if where.any():
            return f"{fault}, in origin {segment.grid.labels(segment.origins[where.any(axis=1)])}"
    return None


def by_berquist_sherman(own: OwnLosses) -> Floats | None:
    segment, counts, closed = own.segment, own.segment.claim_counts, own.segment.closed_counts
    if not (counts and closed and "paid" in segment.triangles and own.textbook):
        return None
    if fault_in_counts(segment):
        return None
    paid, triangle = segment.triangles["paid"].cumulative, segment.triangles[own.basis]
    years_ago = (segment.ages[:, None] - triangle.ages) / 12
    if own.basis == "paid":
        restated = at_latest_speed(
            paid, closed.cumulative, chain_ladder(counts).ultimates, years_ago
        )
    else:
        if (trend := own.settings.estimates.severity_trend) is None:
            trend = severity_trend(paid, closed.cumulative, years_ago)
        own.rows.parameters("berquist_sherman", own.basis, severity_trend=trend)
        still_open = counts.cumulative - closed.cumulative
        restated = at_latest_adequacy(paid, triangle.cumulative, still_open, years_ago, trend)
    return _developed(replace(triangle, cumulative=restated), segment)


def by_munich_chain_ladder(own: OwnLosses) -> Floats | None:
    segment = own.segment
    if len(segment.triangles) < 2 or not own.textbook:
        return None
    ultimates = munich_chain_ladder(*(segment.triangles[basis].cumulative for basis in BASES))
    # As in chain ladder, a part-earned origin is developed for its earned exposure only.
    passed = np.minimum(segment.ages / segment.grid.origin_months, 1)
    return ultimates[BASES.index(own.basis)] * passed / passed[0]


def by_average_cost(own: OwnLosses) -> Floats | None:
    segment, triangle = own.segment, own.segment.triangles[own.basis]
    if not (segment.claim_counts and own.textbook) or fault_in_counts(segment):
        return None
    counts = (own.basis == "paid" and segment.closed_counts) or segment.claim_counts
    averages = triangle.cumulative / np.where(counts.cumulative > 0, counts.cumulative, np.nan)
    costs = chain_ladder(replace(triangle, cumulative=averages))
    return np.where(np.isnan(averages).all(axis=1), np.nan, costs.ultimates) * _developed(
        segment.claim_counts, segment
    )


def _developed(triangle: Triangle, segment: Segment) -> Floats:
    return chain_ladder(triangle, segment.ages).ultimates
