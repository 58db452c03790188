"""What an actuary looks at before trusting a triangle, and the changes that it shows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capecod.arrays import Floats, known_sum
from capecod.assumptions.distortions import LEAST_CALENDAR_EFFECT, LEAST_HANDLING_CHANGE
from capecod.book import BASES, Basis, Segment
from capecod.development.munich import ratios_by_age
from capecod.reserving.distortions import Distortion, Yearly, find_distortion
from capecod.results.rows import Finding
from capecod.steps.patterns.adjusted import fault_in_counts
from capecod.triangle import Triangle


def diagnostics(segment: Segment) -> dict[str, Any]:
    """The columns of its table. Those that need what the segment lacks are left out."""
    ages = next(iter(segment.actual.values())).ages
    origin, age = (ages <= segment.ages[:, None]).nonzero()
    paid, reported, counts, closed = (each and each.cumulative for each in _triangles(segment))
    cells = {
        f"{basis}_residual": _residuals(each.cumulative) for basis, each in segment.actual.items()
    }

    def add(name: str, above: Floats | None, below: Floats | None) -> None:
        if above is not None and below is not None:
            cells[name] = above / np.where(below > 0, below, np.nan)

    add("paid_to_reported", paid, reported)
    add("closure_rate", closed, counts)
    add("average_paid", paid, closed)
    add("frequency", counts, segment.full_premium[:, None])
    if not any(each is None for each in (paid, reported, counts, closed)):
        add("average_case_reserve", np.subtract(reported, paid), np.subtract(counts, closed))
    ends = segment.origins[origin] + ages[age]
    keys = {
        "origin": segment.origins[origin],
        "age": ages[age],
        "valuation": ends.astype("datetime64[D]") - 1,
    }
    return keys | {name: each[origin, age] for name, each in cells.items()}


def _triangles(segment: Segment) -> list[Any]:
    triangles: list[Triangle | None] = [segment.actual.get(basis) for basis in BASES]
    return [*triangles, segment.claim_counts, segment.closed_counts]


def _residuals(cumulative: Floats) -> Floats:
    """Each link's residual about its age's volume-weighted factor, in Mack's standard errors."""
    before, after = cumulative[:, :-1].copy(), cumulative[:, 1:].copy()
    linked = (before > 0) & np.isfinite(after)
    residuals = np.full(cumulative.shape, np.nan)
    shown = linked & (linked.sum(axis=0) > 2)
    residuals[:, 1:][shown] = ratios_by_age(after, before, linked)[2][shown]
    return residuals


def check_distortions(segment: Segment, reserve: Floats) -> Iterator[Finding]:
    """On the losses that the fits see, but with any large movements, which may be the change."""
    at_stake, counts = known_sum(np.abs(reserve)), _triangles(segment)[2:]
    if fault := fault_in_counts(segment):
        message = f"{fault}. The methods and tests that need counts are left out. Check the counts."
        yield Finding("warning", "counts_unusable", message)
        counts = [None, None]
    triangles = [*(segment.with_large.get(basis) for basis in BASES), *counts]
    found = find_distortion(
        _by_year(segment, [each.cumulative if each else None for each in triangles])
    )
    is_level = found and found.cause in ("costs", "payments")
    if found and abs(found.size) >= (LEAST_CALENDAR_EFFECT if is_level else LEAST_HANDLING_CHANGE):
        for finding in _described(found, segment, all(counts)):
            yield finding._replace(amount=at_stake * min(abs(found.size), 1))


def _by_year(segment: Segment, balances: list[Floats | None]) -> Yearly:
    """Origins summed into years, at valuations a year apart, both counting back from the newest."""
    grid, ages = segment.grid, next(iter(segment.triangles.values())).ages
    per_year = 12 // grid.origin_months
    years = len(segment.origins) // per_year
    own = segment.ages[len(segment.ages) - years * per_year :]
    # A run-off segment's newest origin has had more than one year.
    idle = (int(segment.ages[-1]) - 1) // 12
    years_ago = idle + years - 1 - np.add.outer(np.arange(years), np.arange(years + idle))
    wanted = own[:, None] - 12 * years_ago.repeat(per_year, axis=0)
    rows = np.arange(len(segment.ages) - len(own), len(segment.ages))[:, None]
    columns = ages.searchsorted(wanted).clip(max=len(ages) - 1)

    def summed(cells: Floats | None) -> Floats | None:
        if cells is None:
            return None
        picked = np.where(wanted > 0, cells[rows, columns], 0).reshape(
            years, per_year, years + idle
        )
        return np.where(years_ago >= 0, picked.sum(axis=1), np.nan)

    paid, reported, counts, closed = map(summed, balances)
    return Yearly(paid, reported, counts, closed, years_ago)


def _described(found: Distortion, segment: Segment, has_counts: bool) -> Iterator[Finding]:
    grid, has_both = segment.grid, len(segment.triangles) > 1
    end = grid.newest_origin + grid.newest_age - 12 * (found.years_ago + 1 - found.years)
    when = (
        f"in the {'year' if found.years == 1 else 'two years'} to {end.astype('datetime64[D]') - 1}"
    )
    size, is_up = f"about {abs(found.size):.0%}", found.size > 0
    moved, likely = ("rose", "likely too high") if is_up else ("fell", "likely too low")

    doubt = "" if has_both else " With one basis, the cause and the size are only a guide."

    def cure(other: Basis) -> str:
        restate = (
            'Select the method "berquist_sherman"'
            if has_counts
            else "Give claim_count and closed_count for Berquist-Sherman"
        )
        is_sound = has_both and found.cause != "handling"
        return f"{restate}, or rely on {other} losses." if is_sound else f"{restate}.{doubt}"

    if found.cause in ("case_adequacy", "handling"):
        message = f"Case reserves {moved} by {size} {when}, beyond any change in payments."
        yield Finding(
            "warning",
            "case_adequacy_changed",
            f"{message} The reported estimates are {likely}. {cure('paid')}",
        )
    if found.cause in ("speed", "handling"):
        message = f"Settlement became {size} {'faster' if is_up else 'slower'} {when}."
        yield Finding(
            "warning",
            "settlement_speed_changed",
            f"{message} The paid estimates are {likely}. {cure('reported')}",
        )
    if found.cause in ("costs", "payments"):
        what = "Payments" if "paid" in segment.triangles else "The reported movements"
        what = "Losses" if has_both and found.cause == "costs" else what
        message = (
            f"{what} of every origin {moved} by {size} {when}, beyond their trend. The factors "
            "will repeat that. If it was inflation, give its index under [inflation]. If it was a "
            f"single event, exclude the diagonal.{doubt}"
        )
        yield Finding("warning", "calendar_effect", message)
