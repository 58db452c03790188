"""Findings about a segment's selected ultimates. docs/review.md gives the thresholds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, known_sum
from capecod.assumptions.review import (
    BELOW_REPORTED_SHARE,
    DEVELOPED_SHARE,
    DISAGREEMENT_ERRORS,
    FLAGGED_TAIL_FACTOR,
    FLAGGED_TAIL_SHARE,
    LATE_START_CHANCE,
    MATERIAL_SHARE,
    ODD_GROWTH,
    ODD_SHARE,
    ROUNDING_SHARE,
    UNPRICED_MULTIPLE,
)
from capecod.book import Basis, Segment
from capecod.methods import MAIN_METHOD, METHODS
from capecod.results.rows import Finding, money
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.reserves.selection import Selected


def check_selection(
    segment: Segment, found: Selected, patterns: Mapping[Basis, Pattern]
) -> Iterator[Finding]:
    balances = {basis: each.balance for basis, each in found.estimates.items()}
    reserve = known_sum(np.abs(found.ultimate - next(iter(balances.values()))))
    if "paid" in balances:
        yield from _recoveries(segment, balances["paid"], found.ultimate)
    if "reported" in balances:
        yield from _below_reported(segment, balances["reported"], found.ultimate, reserve)
    year = np.abs(found.ultimate - segment.added_back).sum() / segment.earned.sum()
    yield from _large(
        segment, MATERIAL_SHARE * min(reserve, year * 12 / segment.grid.origin_months)
    )
    yield from _out_of_scale(segment, list(balances.values())[-1], found.ultimate)
    yield from _late_start(segment, found, patterns)
    yield from _odd_factor(segment, found, patterns, reserve)
    yield from _disagreement(segment, found, patterns, reserve)


def _recoveries(segment: Segment, paid: Floats, ultimate: Floats) -> Iterator[Finding]:
    if (where := ultimate < paid - ROUNDING_SHARE * np.abs(paid)).any():
        short = np.where(where, paid - ultimate, 0)
        message = (
            f"The ultimate of origin {segment.grid.labels(segment.origins[where])} is "
            f"{money(short.sum())} below what has been paid. Check that recoveries are expected, "
            'or set selection.floor = "paid".'
        )
        yield Finding("warning", "negative_unpaid", message, None, *segment.at_stake(short))


def _below_reported(
    segment: Segment, reported: Floats, ultimate: Floats, reserve: float
) -> Iterator[Finding]:
    where = reported - ultimate > BELOW_REPORTED_SHARE * np.abs(reported)
    short = np.where(where, reported - ultimate, 0)
    if short.sum() > MATERIAL_SHARE * reserve:
        message = (
            f"The ultimate of origin {segment.grid.labels(segment.origins[where])} is "
            f"{money(short.sum())} below its reported losses. Check that its case reserves will "
            'be released, or set selection.floor = "reported".'
        )
        yield Finding("warning", "below_reported", message, None, *segment.at_stake(short))


def _out_of_scale(segment: Segment, to_date: Floats, ultimate: Floats) -> Iterator[Finding]:
    """A few claims can give any factor, with errors so wide that no other test is failed."""
    to_come = np.nan_to_num(ultimate - to_date - segment.events)
    is_priced = (segment.premium > 0) & (not segment.is_exposure)
    scale = known_sum(np.where(is_priced, segment.premium, UNPRICED_MULTIPLE * np.abs(to_date)))
    if to_come.sum() > scale > 0:
        beside = f"losses of {money(known_sum(to_date))} to date"
        if is_priced.any():
            beside += f" and premium of {money(segment.premium[is_priced].sum())}"
        message = (
            f"The reserve expects {money(to_come.sum())} more losses, beside {beside}. Check the "
            "premium's unit. If the factors rest on a few claims, put the segment in a line with "
            "others, supply a benchmark or judge the [[a_priori]]."
        )
        yield Finding("warning", "reserve_out_of_scale", message, None, *segment.at_stake(to_come))


def _late_start(
    segment: Segment, found: Selected, patterns: Mapping[Basis, Pattern]
) -> Iterator[Finding]:
    """No link starts from nothing, so links cannot show that nothing comes at the first ages."""
    for basis, pattern in patterns.items():
        triangle = segment.triangles[basis]
        moved = np.nan_to_num(triangle.cumulative) != 0
        column = int(moved.any(axis=0).argmax()) - 1
        if column < 0:
            continue
        origins = (moved.any(axis=1) & triangle.known[:, column]).sum()
        share, is_young = min(pattern.selected[column], 1), pattern.starts <= column
        if (1 - share) ** origins < LATE_START_CHANCE and (found.weights[basis] * is_young).any():
            message = (
                f"No origin has had {basis} losses by age {triangle.ages[column]}, yet the pattern "
                f"expects {share:.0%} by then. So the youngest origins look better than they are. "
                "Supply a benchmark that starts as late, or judge their [[ultimate]]."
            )
            yield Finding("warning", "late_start", message, basis)


def _large(segment: Segment, material: float) -> Iterator[Finding]:
    """Large movements need a look in the year that they come, and for as long as they are open."""
    if segment.large is None:
        return
    ages = next(iter(segment.triangles.values())).ages
    recent = ages > segment.ages[:, None] - 12
    totals, moved = {}, []
    for basis, large in segment.large.large.items():
        moves = movements_of(large)
        totals[basis] = moves.sum(axis=1)
        moved.append(np.abs((moves * recent).sum(axis=1)))
    still_open = totals["reported"] - totals["paid"] if len(totals) > 1 else 0 * moved[0]
    stakes = np.max([*moved, still_open], axis=0)
    row = int(
        stakes.argmax() if stakes.max() > material else np.abs(segment.large.to_date).argmax()
    )
    basis = list(totals)[-1]
    age = ages[np.abs(movements_of(segment.large.large[basis])[row]).argmax()]
    others = np.count_nonzero(segment.large.to_date) - bool(segment.large.to_date[row])
    message = (
        f"Origin {segment.grid.label(segment.origins[row])} has a large movement in its {basis} "
        f"losses at age {age}. It keeps the {money(segment.large.to_date[row])} that is set aside "
        "from the fits"
        + (f", of which {money(still_open[row])} is unpaid" if still_open[row] >= 0.5 else "")
        + (f"; {others} more origin(s) have some too" if others else "")
        + ". Check it against the claim files, and if its cost is known enter it as an [[event]]."
    )
    if stakes.max() > material:
        stake = segment.at_stake(np.where(stakes > material, stakes, 0))
        yield Finding("warning", "large_movement", message, None, *stake)
    else:
        yield Finding("info", "large_movement", message, None, segment.origins[row])


def movements_of(cumulative: Floats) -> Floats:
    """The movement into each cell since the last known one, and 0 where it is unknown."""
    columns = np.maximum.accumulate(
        np.isfinite(cumulative) * np.arange(cumulative.shape[1]), axis=1
    )
    carried = np.nan_to_num(np.take_along_axis(cumulative, columns, axis=1))
    return np.diff(carried, prepend=0)


def _odd_factor(
    segment: Segment, found: Selected, patterns: Mapping[Basis, Pattern], reserve: float
) -> Iterator[Finding]:
    """Growth declines with age. A year of far more than earlier ones is likely one claim's."""
    stakes = []
    per_year = 12 // segment.grid.development_months
    for basis, pattern in patterns.items():
        growth = np.log(pattern.selected[per_year:] / pattern.selected[:-per_year])
        growth = np.abs(growth[: max(len(segment.triangles[basis].ages) - per_year, 0) : per_year])
        odd = np.maximum(growth[1:] - ODD_GROWTH * np.minimum.accumulate(growth)[:-1], 0)
        ahead = pattern.starts[:, None] <= per_year * np.arange(1, len(growth))
        amounts = np.abs(found.ultimate) * found.weights[basis] @ ahead * -np.expm1(-odd)
        if len(odd):
            stakes.append((amounts.sum(), basis, per_year * (1 + int(amounts.argmax()))))
    if not stakes or max(stakes)[0] <= ODD_SHARE * reserve:
        return
    amount, basis, column = max(stakes)
    triangle = segment.triangles[basis]
    moves = np.abs(movements_of(triangle.cumulative)[:, column + 1 : column + 1 + per_year])
    row, age = int(moves.max(axis=1).argmax()), triangle.ages[column]
    message = (
        f"{basis.capitalize()} losses move far more in the year from age {age} than at earlier "
        f"ages, most in origin {segment.grid.label(segment.origins[row])}. That puts "
        f"{money(amount)} of the reserve at stake. If it is one claim, enter it as an [[event]] or "
        "[[exclude]] its link ratios."
    )
    yield Finding("warning", "odd_factor", message, basis, segment.origins[row], amount)


class _Departure(NamedTuple):
    name: str
    gaps: Floats  # from the selection, by origin
    variance: float  # of their sum


def _disagreement(
    segment: Segment, found: Selected, patterns: Mapping[Basis, Pattern], reserve: float
) -> Iterator[Finding]:
    """Developing a young origin only magnifies its noise, so it counts once it is half emerged."""
    departures = []
    for basis, estimates in found.estimates.items():
        variance = sum(found.errors[basis].in_total())
        main = estimates.ultimates[MAIN_METHOD]
        developed = np.where(
            patterns[basis].emerged >= DEVELOPED_SHARE, estimates.ultimates["development"], main
        )
        for name, ultimate in (("Kalman Cape Cod", main), ("development", developed)):
            gaps = np.nan_to_num(ultimate - found.ultimate)
            departures.append(_Departure(f"{basis} {name}", gaps, variance))
    low, *_, high = sorted(departures, key=lambda each: each.gaps.sum())
    gaps = high.gaps - low.gaps
    if gaps.sum() > max(
        MATERIAL_SHARE * reserve, DISAGREEMENT_ERRORS * math.sqrt(low.variance + high.variance)
    ):
        row = int(gaps.argmax())
        message = (
            f"Ultimates by {high.name} exceed those by {low.name} by {money(gaps.sum())}, most in "
            f"origin {segment.grid.label(segment.origins[row])} ({money(gaps[row])}). Look for a "
            "change in case reserves, settlement or rates, and judge the [[weights]]."
        )
        yield Finding(
            "warning", "methods_disagree", message, None, segment.origins[row], gaps.sum()
        )


def check_tail(
    segment: Segment,
    basis: Basis,
    age: int,
    tail: float,
    beyond: float,
    share_beyond: float,
    **_: float,
) -> Iterator[Finding]:
    """Takes a row of `tails`. A tail that is judged has had its look."""
    is_long = share_beyond > FLAGGED_TAIL_SHARE and tail > FLAGGED_TAIL_FACTOR
    if is_long and not segment.judgement.of("tail", basis=basis):
        message = (
            f"{share_beyond:.0%} of the reserve, or {money(beyond)}, lies beyond age {age}, where "
            f"the triangle ends and the {basis} tail factor is {tail:.3f}. Check it against longer "
            "experience, and supply a benchmark or judge the [[tail]]."
        )
        yield Finding("warning", "long_tail", message, basis, None, beyond)


def check_inflation(segment: Segment, default: str, ultimate: Floats) -> Iterator[Finding]:
    if segment.prices is None:
        return
    ignoring = {
        method
        for basis in segment.triangles
        for method, weight in segment.judgement.method_weights(default, basis).items()
        if not METHODS[method].judgement_applies and weight.any()
    }
    if ignoring:
        message = (
            f"The selected {', '.join(sorted(ignoring))} takes the triangle as it stands, so it "
            "carries past inflation forward, whatever inflation.future says. Select `development` "
            "or the default method, or judge the ultimates."
        )
    elif "paid" not in segment.triangles:
        message = (
            "Without paid losses the open case reserves are unknown, so only the IBNR takes "
            "inflation.future. Where that differs from the past, the reserve can be out by a "
            "tenth or more. Give paid losses."
        )
    else:
        return
    reserve = ultimate - next(iter(segment.actual.values())).latest
    basis: Basis | None = None if ignoring else "reported"
    yield Finding("warning", "inflation_left_out", message, basis, None, known_sum(np.abs(reserve)))


def check_judgement(
    segment: Segment, method: str, ultimate: Floats, indicated: Floats
) -> Iterator[Finding]:
    if not segment.entries:
        return
    if ignored := _ignored_judgement(segment, method):
        message = (
            f"{'. '.join(ignored)}. The textbook and Clark methods take the triangle as it stands. "
            "Select `development`, which is a chain ladder that takes judgement."
        )
        yield Finding("warning", "judgement_without_effect", message)
    elif (ultimate == indicated).all() and not all(
        e.line_wide or e.kind == "cession" for e in segment.entries
    ):
        message = (
            "Its judgement moves no ultimate. Check that a selected method uses what is judged."
        )
        yield Finding("warning", "judgement_without_effect", message)


def _ignored_judgement(segment: Segment, default: str) -> list[str]:
    """What each selected method that takes no judgement passes over, where it has weight."""
    judgement, ignored = segment.judgement, defaultdict(set)
    by_method = np.isnan(judgement.values("ultimate", np.full(len(segment.origins), np.nan)))
    for basis in segment.triangles:
        for method, weight in judgement.method_weights(default, basis).items():
            used = by_method & (weight > 0)
            if METHODS[method].judgement_applies or not used.any():
                continue
            entries = judgement.of("exclude", "factor", "tail", basis=basis) + [
                entry
                for entry in judgement.of("a_priori", "event", basis=basis)
                if (entry.covers(segment.origins, segment.ages) & used).any()
            ]
            for entry in entries:
                ignored[method].add(f"[[{entry.kind}]]")
    return [
        f"The selected {method} ignores its {', '.join(sorted(kinds))}"
        for method, kinds in ignored.items()
    ]
