"""One segment's reserve: the methods side by side, the selection, and the payments to come."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.results.rows import Rows
from capecod.steps.indications.indication import indicate_segment
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.cash_flows import add_cash_flows
from capecod.steps.reserves.gaps import note_gaps
from capecod.steps.reserves.projection import add_projections, project
from capecod.steps.reserves.selection import Selection, select, weighted
from capecod.steps.reserves.uncertainty import add_uncertainty

IMMATERIAL = 1e-3  # of an origin's payments


def reserve(
    segment: Segment,
    indicated: Mapping[Basis, Pattern],
    line: LineFit,
    settings: Settings,
    seed: int,
    rows: Rows,
) -> None:
    note_gaps(segment, rows)
    patterns = {basis: pattern.judged or pattern for basis, pattern in indicated.items()}
    unjudged = replace(segment, entries=()) if segment.entries else segment
    found = plain = select(
        unjudged, indicated, line, settings, seed, Rows() if segment.entries else rows
    )
    if segment.entries:
        # The bases' weights stand, unless exclusions change the noise that they rest on.
        held = None if segment.judgement.of("exclude") else plain.weights.get("paid")
        found = select(segment, patterns, line, settings, seed, rows, held)
    _add_reserves(segment, found, plain.ultimate, rows)
    paths = {
        basis: project(segment, pattern, found.estimates[basis].balance, found.ultimate)
        for basis, pattern in patterns.items()
    }
    add_projections(segment, paths, rows)
    if "paid" in paths:
        add_cash_flows(segment, paths["paid"], settings.discount, rows)
    add_uncertainty(
        segment,
        found.outlooks,
        found.weights,
        paths,
        found.disagreement,
        found.estimates,
        line,
        rows,
    )
    indicate_segment(segment, found.experience, line.credibility, settings, rows)


def _add_reserves(segment: Segment, found: Selection, indicated: Floats, rows: Rows) -> None:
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
        paid_weight=found.weights.get("paid", 0.0),
        reason=segment.judgement.reasons(moved) if moved.any() else None,
    )
    _note_recoveries(segment, ultimate < paid - IMMATERIAL * np.abs(paid), rows)
    if not moved.any() and not all(entry.line_wide for entry in segment.entries):
        rows.finding(
            "warning",
            "judgement_without_effect",
            "Its judgement moves no ultimate. Check that the selected method uses what is judged: "
            "the textbook and Clark methods take no exclusion, factor, tail or a priori.",
        )


def _note_recoveries(segment: Segment, negative: Flags, rows: Rows) -> None:
    if negative.any():
        rows.finding(
            "warning",
            "negative_unpaid",
            f"The ultimate of origin {segment.grid.labels(segment.origins[negative])} is below "
            "what has been paid. Check that recoveries are expected.",
        )
