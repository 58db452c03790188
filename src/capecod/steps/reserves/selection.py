"""One segment's selected ultimates: a weighted average of its methods and bases."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, known_sum
from capecod.assumptions.reserve_variance import UNSEEN_CASE_SHARE
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import RunSettings, Settings
from capecod.errors import InputError
from capecod.methods import MAIN_METHOD
from capecod.reserving.variances import paid_weights
from capecod.results.rows import Rows
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.basis_errors import BasisErrors, basis_errors
from capecod.steps.reserves.estimates import (
    BasisEstimates,
    estimate,
    without_false_recoveries,
)
from capecod.steps.smoothing.experience import Experience, experience_of


@dataclass(frozen=True, eq=False)
class Candidates:
    """A segment's estimates on each basis, before the bases are weighed against each other."""

    segment: Segment
    patterns: Mapping[Basis, Pattern]
    experience: dict[Basis, Experience]
    estimates: dict[Basis, BasisEstimates]
    chosen: dict[Basis, Floats]  # the ultimates by the selected methods
    errors: dict[Basis, BasisErrors]


@dataclass(frozen=True, eq=False)
class Selected(Candidates):
    ultimate: Floats
    weights: dict[Basis, Floats]
    disagreement: float  # the variance of the bases' totals about the selected one


def candidates_of(
    line: LineFit, settings: RunSettings, given: tuple[Segment, Mapping[Basis, Pattern]], rows: Rows
) -> Candidates:
    segment, patterns = given
    experience = {
        b: each.judged() for b, each in experience_of(segment, patterns, settings).items()
    }
    estimates = {
        basis: estimate(segment, basis, pattern, experience[basis], line, settings, rows)
        for basis, pattern in patterns.items()
    }
    if len(estimates) > 1:
        estimates["reported"] = without_false_recoveries(estimates)
    chosen = {}
    for basis, found in estimates.items():
        chosen[basis] = _choose(segment, basis, found.ultimates, settings.selection.method, rows)
    either = np.array(list(chosen.values()))
    known = np.isfinite(either)
    if not (bases := known.sum(axis=0)).all():
        origins = segment.grid.labels(segment.origins[bases == 0])
        raise InputError(f"No finite ultimate for origin {origins}. Check its amounts.")
    typical = np.where(known, either, 0).sum(axis=0) / bases - segment.added_back
    errors = {
        basis: basis_errors(segment, basis, pattern, typical, estimates[basis].a_priori_cv, line)
        for basis, pattern in patterns.items()
    }
    return Candidates(segment, patterns, experience, estimates, chosen, errors)


def select(found: Candidates, indicated: Candidates, settings: Settings) -> Selected:
    estimates, chosen = found.estimates, found.chosen
    weights = _weights(found, indicated, settings.selection.paid_weight)
    ultimate = weighted(chosen, weights)
    disagreement = sum(
        known_sum(np.sqrt(weights[basis]) * (chosen[basis] - ultimate)) ** 2 for basis in chosen
    )
    if floor := settings.selection.floor:
        floors = [each.balance for basis, each in estimates.items() if basis in ("paid", floor)]
        ultimate = np.fmax.reduce([ultimate, *floors])
    return Selected(**vars(found), ultimate=ultimate, weights=weights, disagreement=disagreement)


def _choose(
    segment: Segment, basis: Basis, ultimates: Mapping[str, Floats], default: str, rows: Rows
) -> Floats:
    """The selected methods' ultimates, and the main method's where one has none."""
    main, chosen = ultimates[MAIN_METHOD], np.zeros(len(segment.origins))
    for method, weight in segment.judgement.method_weights(default, basis).items():
        if method == MAIN_METHOD:
            chosen += weight * main
            continue
        wanted = ultimates.get(method, main * np.nan)
        lacking = np.isnan(wanted) & np.isfinite(main) & (weight > 0)
        if lacking.any():
            rows.finding(
                "warning",
                "method_unavailable",
                f"{method} has no answer for origin "
                f"{segment.grid.labels(segment.origins[lacking])}, "
                f"so {MAIN_METHOD} is selected there."
                + (" Set estimates.a_priori." if method == "bornhuetter_ferguson" else ""),
                basis,
            )
        chosen += weight * np.where(np.isfinite(wanted + main), wanted, main)
    return chosen


def _weights(found: Candidates, indicated: Candidates, given: float | None) -> dict[Basis, Floats]:
    """Each basis's weight by origin. An origin with only one takes that."""
    segment, ultimates = found.segment, found.chosen
    if len(ultimates) == 1:
        return {basis: np.ones(len(each)) for basis, each in ultimates.items()}
    # Judgement leaves the weights alone, unless it changes the data that they rest on.
    errors = (found if segment.judgement.of("exclude", "event") else indicated).errors
    chosen = (found if segment.judgement.of("event") else indicated).chosen
    paid, reported = (errors[basis].by_origin() for basis in BASES)
    # Case reserves beyond what the paid pattern expects are an error that it cannot see.
    paid = paid + UNSEEN_CASE_SHARE * np.fmax(chosen["reported"] - chosen["paid"], 0) ** 2
    weights = paid_weights(paid, reported) if given is None else np.full(len(paid), given)
    weights = segment.judgement.values("weights", weights)
    weights = np.where(np.isnan(ultimates["reported"]), 1.0, weights)
    weights = np.where(np.isnan(ultimates["paid"]), 0.0, weights)
    return {"paid": weights, "reported": 1 - weights}


def weighted(amounts: Mapping[Basis, Floats], weights: Mapping[Basis, Floats]) -> Floats:
    parts = [
        np.where(weights[basis] > 0, weights[basis] * each, 0) for basis, each in amounts.items()
    ]
    return sum(parts[1:], parts[0])
