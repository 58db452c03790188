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


def by_berquist_sherman(own: OwnLosses) -> Floats | None:
    segment, counts, closed = own.segment, own.segment.claim_counts, own.segment.closed_counts
    if not (counts and closed and "paid" in segment.triangles and own.textbook):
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
    if not (segment.claim_counts and own.textbook):
        return None
    counts = (own.basis == "paid" and segment.closed_counts) or segment.claim_counts
    averages = triangle.cumulative / np.where(counts.cumulative > 0, counts.cumulative, np.nan)
    costs = chain_ladder(replace(triangle, cumulative=averages))
    return np.where(np.isnan(averages).all(axis=1), np.nan, costs.ultimates) * _developed(
        segment.claim_counts, segment
    )


def _developed(triangle: Triangle, segment: Segment) -> Floats:
    return chain_ladder(triangle, segment.ages).ultimates
