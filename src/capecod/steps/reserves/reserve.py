"""One segment's reserve: the methods side by side, the selection, and the payments to come."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import RunSettings, Settings
from capecod.judgement import Pair
from capecod.results.rows import Rows
from capecod.steps.indications.indication import indicate_segment
from capecod.steps.judging import both_ways
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.cash_flows import add_cash_flows
from capecod.steps.reserves.checks import check_selection, check_tail, movements_of
from capecod.steps.reserves.gaps import check_gaps
from capecod.steps.reserves.projection import Paths, add_projections, project
from capecod.steps.reserves.selection import Selected, candidates_of, select, weighted
from capecod.steps.reserves.uncertainty import (
    Prediction,
    booked_at_mean,
    by_premium,
    horizons_of,
    predict,
)


def reserve(
    segments: Pair[Segment],
    fitted: Pair[dict[Basis, Pattern]],
    line: LineFit,
    settings: RunSettings,
    rows: Rows,
) -> None:
    segment, patterns = segments.selected, fitted.selected
    given = Pair(
        (segments.indicated, fitted.indicated), (segment, patterns) if segment.entries else None
    )
    candidates = both_ways(partial(candidates_of, line, settings), given, rows)
    bookings = candidates.map(
        lambda each: _book(select(each, candidates.indicated, settings), line, settings)
    )
    found, paths, prediction = bookings.selected
    _add_reserves(segment, found, bookings.indicated.found.ultimate, rows)
    _add_large(segment, rows)
    rows.findings(check_gaps(segment, found.ultimate))
    rows.findings(check_selection(segment, found, patterns))
    add_projections(segment, paths, rows)
    for basis, pattern in patterns.items():
        _add_tail(segment, basis, pattern, paths[basis], rows)
    if "paid" in paths:
        add_cash_flows(segment, paths["paid"], settings.discount, rows)
    rows.add("uncertainty", **vars(prediction))
    indicate_segment(segment, found.experience, line.credibility, settings, rows)


class Booked(NamedTuple):
    found: Selected
    paths: dict[Basis, Paths]
    prediction: Prediction


def _book(found: Selected, line: LineFit, settings: Settings) -> Booked:
    """The ultimates at the chosen measure, with the way there and the distribution around it."""
    segment, patterns = found.segment, found.patterns

    def paths_to(ultimate: Floats) -> dict[Basis, Paths]:
        return {
            basis: project(segment, pattern, found.estimates[basis].balance, ultimate)
            for basis, pattern in patterns.items()
        }

    paths = paths_to(found.ultimate)
    prediction = predict(segment, patterns, found, paths, line, settings.ranges)
    if settings.selection.measure == "median":
        return Booked(found, paths, prediction)
    # The mean's excess falls on the origins as their payments are expected to.
    whole = horizons_of(segment, paths)[0]
    to_come = np.abs(found.ultimate - found.estimates[whole.basis].balance)
    to_come = np.maximum(to_come, by_premium(segment, patterns[whole.basis], line, whole))
    to_come = np.nan_to_num(to_come + 1e-12 * np.arange(1, len(to_come) + 1))
    excess = (prediction.mean[0] - prediction.median[0]) * to_come / to_come.sum()
    ultimate = segment.judgement.values("ultimate", found.ultimate + excess)
    paths = paths_to(ultimate)
    return Booked(
        replace(found, ultimate=ultimate), paths, booked_at_mean(prediction, segment, paths)
    )


def _add_reserves(segment: Segment, found: Selected, indicated: Floats, rows: Rows) -> None:
    estimates, ultimate = found.estimates, found.ultimate
    paid, reported = (estimates[basis].balance if basis in estimates else np.nan for basis in BASES)
    moved = ultimate != indicated
    rows.add(
        "reserves",
        origin=segment.origins,
        premium=segment.premium,
        paid=paid,
        reported=reported,
        indicated_ultimate=indicated,
        ultimate=ultimate,
        ibnr=ultimate - reported,
        unpaid=ultimate - paid,
        excess=weighted({basis: each.excess for basis, each in estimates.items()}, found.weights),
        large=segment.events + (segment.large.to_date if segment.large else 0.0),
        paid_weight=found.weights.get("paid", 0.0),
        reason=segment.judgement.reasons(moved) if moved.any() else None,
    )
    if not moved.any() and not all(entry.line_wide for entry in segment.entries):
        rows.finding(
            "warning",
            "judgement_without_effect",
            "Its judgement moves no ultimate. Check that the selected method uses what is judged: "
            "the textbook and Clark methods take no exclusion, factor, tail or a priori.",
        )


def _add_large(segment: Segment, rows: Rows) -> None:
    if segment.large is None:
        return
    rows.parameters("large", None, load=segment.large.load)
    for basis, large in segment.large.large.items():
        actual, amounts = segment.actual[basis], movements_of(large)
        origin, age = amounts.nonzero()
        rows.add(
            "large_movements",
            basis=basis,
            origin=segment.origins[origin],
            age=actual.ages[age],
            movement=movements_of(actual.cumulative)[origin, age],
            set_aside=amounts[origin, age],
        )


def _add_tail(segment: Segment, basis: Basis, pattern: Pattern, paths: Paths, rows: Rows) -> None:
    column, last = len(segment.triangles[basis].ages) - 1, len(paths.ages) - 1
    whole, within = (paths.to_come(np.full(len(segment.ages), end)) for end in (last, column))
    age, tail = int(pattern.ages[column]), 1 / pattern.selected[column]
    share = (whole - within) / whole if whole else np.nan
    # Where older segments carry the links further, the evidence speaks of a later age.
    evidence = pattern.tails if column == len(pattern.links.blended) else {}
    rows.add(
        "tails",
        basis=basis,
        age=age,
        tail=tail,
        **evidence,
        beyond=whole - within,
        share_beyond=share,
    )
    if basis == next(iter(segment.triangles)) and not segment.judgement.of("tail", basis=basis):
        rows.findings(check_tail(basis, age, tail, whole - within, share))
