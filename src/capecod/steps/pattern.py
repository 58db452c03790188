"""The pattern step: a segment's development, blended with its line's, and its used premium."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.config.settings import Development, Settings
from capecod.development import Blend, GrowthCurve, blend
from capecod.development.position import position
from capecod.results.rows import Rows
from capecod.steps.benchmark import Benchmark
from capecod.steps.comparisons import clark_fits, clark_ultimates, textbook_ultimates
from capecod.steps.curve_rows import note_netting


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
    triangle, as_of_ages = segment.triangles[basis], segment.ages
    # A benchmark kept from an earlier run may not have seen this segment's oldest age.
    ages = segment.grid.ages(max(benchmark.truncation_age, int(as_of_ages[0])))

    def shares(curve: GrowthCurve) -> Floats:
        emerged = curve.share_emerged(ages, triangle.origin_months)
        return emerged / emerged[-1]

    fits = clark_fits(segment, basis, settings.curve)
    note_netting(fits.values(), basis, rows)
    _note_negative_balances(segment, basis, rows)
    form = settings.form
    if form == "cape_cod" and fits["clark_ldf"] and not fits["clark_cape_cod"]:
        form = "ldf"
        rows.finding(
            "info",
            "ldf_form_used",
            f"The origins with premium have no {basis} losses in total, so the pattern is "
            "fitted in the LDF form, which needs no premium.",
            basis,
        )
    fit = fits[f"clark_{form}"]
    own = shares(fit.curve) if fit and fit.converged else None
    prior = shares(benchmark.curve)

    if settings.pattern == "own" and own is None:
        rows.finding(
            "warning",
            "own_pattern_unavailable",
            f"development.pattern is 'own', but the segment's {basis} losses do not fix a "
            "curve. The blend with the benchmark is used instead.",
            basis,
        )
    if fit is None:
        rows.finding(
            "info",
            "no_losses",
            f"The segment has no positive {basis} losses to fit a curve to. It takes the line's "
            "benchmark pattern, and has no estimate by clark_ldf or clark_cape_cod.",
            basis,
        )
    if settings.pattern == "own" and own is not None:
        selected, credibility = own, 1.0
    elif settings.pattern == "benchmark" or fit is None:
        selected, credibility = prior, 0.0
    else:
        blended = blend(triangle, benchmark.curve, fit.premium)
        _record_blend(blended, basis, rows)
        selected, credibility = shares(blended.curve), blended.credibility
    rows.add(
        "patterns",
        basis=basis,
        age=ages,
        own=np.full(len(ages), np.nan) if own is None else own,
        benchmark=prior,
        selected=selected,
        credibility=credibility,
    )

    latest, latest_ages, earned = position(triangle, as_of_ages)
    emerged = np.minimum(selected[ages.searchsorted(latest_ages)] / earned, 1.0)
    usable = (segment.premium > 0) & (triangle.latest_column >= 0)
    used_premium = np.where(usable, segment.premium * emerged, 0.0)
    observed = latest / np.where(used_premium > 0, used_premium, np.nan)
    ultimates = textbook_ultimates(segment, basis, rows)
    ultimates |= clark_ultimates(segment, basis, fits, int(ages[-1]), rows)
    return Pattern(ages, selected, emerged, used_premium, observed, ultimates)


def _record_blend(blended: Blend, basis: Basis, rows: Rows) -> None:
    fit = blended.fit
    rows.parameters(
        "blend",
        basis,
        bool(fit and fit.converged),
        **vars(blended.curve),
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
