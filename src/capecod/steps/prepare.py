"""The prepare step: take a segment's events, inflation and large movements out of its triangles."""

from dataclasses import replace

import numpy as np

from capecod.book import Segment
from capecod.config.settings import Settings
from capecod.errors import ConfigError
from capecod.judgement import Pair
from capecod.large.setting_aside import expectations, history_of, set_aside
from capecod.results.rows import Rows
from capecod.steps.prices import in_real_terms
from capecod.steps.seasons import LineSeason, with_season


def prepare(segment: Segment, line: LineSeason, settings: Settings, rows: Rows) -> Pair[Segment]:
    return without_large(with_season(segment, line, settings, rows), settings)


def without_large(segment: Segment, settings: Settings) -> Pair[Segment]:
    """The segment as the fits see it, without and with its judgement."""
    indicated = _ordinary(replace(segment, entries=()), segment, settings)
    if not segment.entries:
        return Pair(indicated)
    judged = _without_events(segment) if segment.judgement.of("event") else segment
    return Pair(indicated, _ordinary(judged, segment, settings))


def _ordinary(segment: Segment, given: Segment, settings: Settings) -> Segment:
    segment = in_real_terms(segment)
    if not settings.large_losses.set_aside:
        return segment
    excluded = segment.judgement.whole_origins("exclude", basis=list(segment.triangles)[-1])
    found = set_aside(segment.triangles, segment.full_premium, excluded)
    if not found:
        return segment
    return replace(
        segment,
        triangles=found.ordinary,
        given=given.triangles,
        large=found,
        before_large=segment.triangles,
    )


def _without_events(segment: Segment) -> Segment:
    triangles, ultimates = dict(segment.triangles), np.zeros(len(segment.origins))
    for event in segment.judgement.of("event"):
        row = int(event.covers(segment.origins, segment.ages).argmax())
        ultimates[row] += event.value
        for basis, fit in expectations(triangles, segment.full_premium).items():
            cells, amount = triangles[basis].cumulative.copy(), getattr(event, basis)
            if not amount:
                continue
            if not amount <= (balance := np.nan_to_num(triangles[basis].latest[row])) * (1 + 1e-9):
                raise ConfigError(
                    f"An event in origin {segment.grid.label(segment.origins[row])} has "
                    f"{amount:,.0f} {basis}, but the origin has only {balance:,.0f} beside any "
                    "other events. Give what the triangle holds of it, within any large-loss cap."
                )
            cells[row] -= history_of(amount, cells[row], fit, row)
            triangles[basis] = replace(triangles[basis], cumulative=cells)
    return replace(segment, triangles=triangles, given=segment.triangles, events=ultimates)
