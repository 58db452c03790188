"""One segment's reserve: the methods side by side, the selection, and the payments to come."""

from collections.abc import Mapping

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.errors import InputError
from capecod.reserving.errors import paid_weights
from capecod.results.rows import Rows
from capecod.steps.estimates import MAIN_METHOD, add_estimates, estimate
from capecod.steps.experience import experience_of
from capecod.steps.gaps import note_gaps
from capecod.steps.indication import indicate_segment
from capecod.steps.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.projection import add_projections, project
from capecod.steps.uncertainty import Outlook, add_uncertainty, outlook_of


def reserve(
    segment: Segment,
    patterns: Mapping[Basis, Pattern],
    line: LineFit,
    settings: Settings,
    seed: int,
    rows: Rows,
) -> None:
    note_gaps(segment, rows)
    experience = experience_of(segment, patterns, settings)
    estimates, chosen = {}, {}
    for basis, pattern in patterns.items():
        found = estimate(segment, basis, pattern, experience[basis], line, settings, seed, rows)
        add_estimates(segment, basis, found, rows)
        chosen[basis] = _choose(segment, basis, found.ultimates, settings.selection.method, rows)
        estimates[basis] = found
    either = np.array(list(chosen.values()))
    if (lacking := ~np.isfinite(either).any(axis=0)).any():
        origins = segment.grid.labels(segment.origins[lacking])
        raise InputError(f"No finite ultimate for origin {origins}. Check its amounts.")
    typical = np.nansum(either, axis=0) / np.isfinite(either).sum(axis=0)
    outlooks = {
        basis: outlook_of(segment, basis, pattern, typical, estimates[basis].a_priori_cv, line)
        for basis, pattern in patterns.items()
    }
    weights = _weights(chosen, outlooks, settings.selection.paid_weight)
    ultimate = _weighted(chosen, weights)

    paid, reported = (estimates[basis].balance if basis in estimates else np.nan for basis in BASES)
    rows.add(
        "reserves",
        origin=segment.origins,
        premium=segment.premium,
        paid=paid,
        reported=reported,
        ultimate=ultimate,
        ibnr=ultimate - reported,
        unpaid=ultimate - paid,
        excess=_weighted({basis: each.excess for basis, each in estimates.items()}, weights),
        paid_weight=weights.get("paid", 0.0),
    )
    _note_recoveries(segment, ultimate < paid - 1e-9 * np.abs(paid), rows)
    paths = {
        basis: project(segment, basis, pattern, estimates[basis].balance, ultimate)
        for basis, pattern in patterns.items()
    }
    add_projections(segment, paths, rows)
    disagreement = sum(
        float(np.nansum(np.sqrt(weights[basis]) * (chosen[basis] - ultimate))) ** 2
        for basis in chosen
    )
    first = next(iter(paths.values()))
    add_uncertainty(segment, outlooks, weights, first, disagreement, estimates, line, rows)
    indicate_segment(segment, experience, line.credibility, settings, rows)


def _choose(
    segment: Segment, basis: Basis, ultimates: Mapping[str, Floats], method: str, rows: Rows
) -> Floats:
    """The selected method's ultimates, and the main method's where it has none."""
    main = ultimates[MAIN_METHOD]
    wanted = ultimates.get(method, main * np.nan)
    lacking = np.isnan(wanted) & np.isfinite(main)
    if lacking.any():
        rows.finding(
            "warning",
            "method_unavailable",
            f"{method} has no answer for origin {segment.grid.labels(segment.origins[lacking])}, "
            f"so {MAIN_METHOD} is selected there."
            + (" Set estimates.a_priori." if method == "bornhuetter_ferguson" else ""),
            basis,
        )
    return np.where(lacking | np.isnan(main), main, wanted)


def _weights(
    ultimates: Mapping[Basis, Floats], outlooks: Mapping[Basis, Outlook], given: float | None
) -> dict[Basis, Floats]:
    """Each basis's weight by origin. An origin with only one takes that."""
    if len(ultimates) == 1:
        return {basis: np.ones(len(each)) for basis, each in ultimates.items()}
    paid, reported = (outlooks[basis].errors(outlooks[basis].last).variances for basis in BASES)
    weights = paid_weights(paid, reported) if given is None else given
    weights = np.where(np.isnan(ultimates["reported"]), 1.0, weights)
    weights = np.where(np.isnan(ultimates["paid"]), 0.0, weights)
    return {"paid": weights, "reported": 1 - weights}


def _weighted(amounts: Mapping[Basis, Floats], weights: Mapping[Basis, Floats]) -> Floats:
    parts = [
        np.where(weights[basis] > 0, weights[basis] * each, 0) for basis, each in amounts.items()
    ]
    return np.sum(parts, axis=0)


def _note_recoveries(segment: Segment, negative: Flags, rows: Rows) -> None:
    if negative.any():
        rows.finding(
            "warning",
            "negative_unpaid",
            f"The ultimate of origin {segment.grid.labels(segment.origins[negative])} is below "
            "what has been paid. Check that recoveries are expected.",
        )
