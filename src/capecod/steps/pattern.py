"""The pattern step: a segment's development, blended with its line's, and its used premium."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Grid, Segment
from capecod.config.settings import Development, Settings
from capecod.development import Blend, blend, blend_factors
from capecod.development.curves import Curve
from capecod.development.position import position
from capecod.results.rows import Rows
from capecod.steps.benchmark import Benchmark
from capecod.steps.comparisons import clark_ultimates, textbook_ultimates
from capecod.steps.own_curve import fit_own_curves, own_shares


@dataclass(frozen=True, eq=False)
class Pattern:
    """A segment's selected development on one basis, and what follows for each origin."""

    ages: Ints  # through the truncation age
    selected: Floats  # share emerged of a whole origin period at those ages; the last is 1
    emerged: Floats  # share of each origin's earned exposure emerged at its latest age
    used_premium: Floats  # 0 without positive premium and a known cell
    observed: Floats  # loss ratio on used premium; NaN where that is 0
    ultimates: dict[str, Floats]  # by method; NaN where it has no answer


def fit_patterns(
    segment: Segment, benchmarks: Mapping[Basis, Benchmark], settings: Settings, rows: Rows
) -> dict[Basis, Pattern]:
    """Select the segment's pattern on each basis that it has."""
    return {
        basis: _fit_pattern(segment, basis, benchmarks[basis], settings.development, rows)
        for basis in segment.triangles
    }


def _fit_pattern(
    segment: Segment, basis: Basis, benchmark: Benchmark, settings: Development, rows: Rows
) -> Pattern:
    # A benchmark kept from an earlier run may not have seen this segment's oldest age.
    ages = segment.grid.ages(max(benchmark.truncation_age, int(segment.ages[0])))
    fits, fit = fit_own_curves(segment, basis, settings, rows)
    _note_negative_balances(segment, basis, rows)
    _add_cohort(segment, basis, benchmark, rows)

    own = own_shares(fit, ages, basis, settings.expected_curve, rows)
    prior = shares_of(benchmark.table or benchmark.curve_for(segment), ages, segment.grid)
    if settings.pattern == "own" and own is not None:
        selected, credibility = own, 1.0
    elif settings.pattern == "benchmark" or fit is None:
        selected, credibility = prior, 0.0
    else:
        curve, credibility = blended_curve(segment, basis, benchmark, fit.premium, rows)
        selected = shares_of(curve, ages, segment.grid)
    if settings.pattern == "own" and own is None:
        rows.finding(
            "warning",
            "own_pattern_unavailable",
            f"development.pattern is 'own', but the segment's {basis} losses do not fix a "
            "curve. The blend with the benchmark is used instead.",
            basis,
        )
    rows.add(
        "patterns",
        basis=basis,
        age=ages,
        own=np.nan if own is None else own,
        benchmark=prior,
        selected=selected,
        credibility=credibility,
    )
    ultimates = textbook_ultimates(segment, basis, rows)
    ultimates |= clark_ultimates(segment, basis, fits, int(ages[-1]), rows)
    return apply_shares(segment, basis, ages, selected, ultimates)


def shares_of(curve: Curve, ages: Ints, grid: Grid) -> Floats:
    """The curve's shares at these ages, scaled to reach 1 at the last."""
    emerged = curve.share_emerged(ages, grid.origin_months)
    return emerged / emerged[-1]


def blended_curve(
    segment: Segment, basis: Basis, benchmark: Benchmark, premium: Floats | None, rows: Rows
) -> tuple[Curve, float]:
    """The segment's benchmark at a speed blended with its own, and the credibility of its own."""
    triangle = segment.triangles[basis]
    blended: Blend[Any] = (
        blend_factors(triangle, benchmark.table, benchmark.alpha, premium)
        if benchmark.table
        else blend(triangle, benchmark.curve_for(segment), premium)
    )
    _record_blend(blended, benchmark.alpha, basis, rows)
    return blended.curve, blended.credibility


def apply_shares(
    segment: Segment, basis: Basis, ages: Ints, selected: Floats, ultimates: dict[str, Floats]
) -> Pattern:
    """Turn selected shares, wherever they came from, into each origin's used premium."""
    triangle = segment.triangles[basis]
    latest, latest_ages, earned = position(triangle, segment.ages)
    emerged = np.minimum(selected[ages.searchsorted(latest_ages)] / earned, 1.0)
    usable = (segment.premium > 0) & (triangle.latest_column >= 0)
    used_premium = np.where(usable, segment.premium * emerged, 0.0)
    observed = latest / np.where(used_premium > 0, used_premium, np.nan)
    return Pattern(ages, selected, emerged, used_premium, observed, ultimates)


def _add_cohort(segment: Segment, basis: Basis, benchmark: Benchmark, rows: Rows) -> None:
    if benchmark.cohorts:
        curve, name = (
            benchmark.curve_for(segment),
            benchmark.cohort_of.get(str(segment.key.segment)),
        )
        rows.add("cohorts", basis=basis, cohort=name, shape=curve.shape, scale=curve.scale)


def _record_blend(blended: Blend[Any], alpha: float, basis: Basis, rows: Rows) -> None:
    fit = blended.fit
    rows.parameters(
        "blend",
        basis,
        bool(fit and fit.converged),
        shape=blended.curve.shape,
        scale=blended.curve.scale,
        alpha=alpha + blended.weight,
        credibility=blended.credibility,
        own_scale=fit.curve.scale if fit else np.nan,
        dispersion=fit.dispersion if fit else np.nan,
    )
    if not blended.weight:
        rows.finding(
            "info",
            "benchmark_pattern_used",
            f"The segment's {basis} losses are too few, or too unlike the benchmark's shape, to "
            "measure their speed. It takes the line's benchmark pattern: check that this suits it.",
            basis,
        )


def _note_negative_balances(segment: Segment, basis: Basis, rows: Rows) -> None:
    negative = segment.triangles[basis].latest < 0
    if negative.any():
        rows.finding(
            "info",
            "negative_balance",
            f"Cumulative {basis} losses are negative for "
            f"{segment.grid.labels(segment.origins[negative])}. Curves in the LDF form are fitted "
            "without these origins, and clark_ldf does not develop them.",
            basis,
        )
