"""The pattern step: a segment's development, blended with its line's, and its used premium."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Development, Settings
from capecod.development import Blend, CurveFit, LinkRatios, blend, blend_factors, blend_links
from capecod.development.curves import Curve
from capecod.development.position import position
from capecod.development.tails import common_tail, mature_losses, rescaled_tail, with_tail
from capecod.results.rows import Rows
from capecod.steps.patterns.benchmark import Benchmark, shares_of
from capecod.steps.patterns.comparisons import clark_ultimates, textbook_ultimates
from capecod.steps.patterns.judged_pattern import judged_factors, with_factors
from capecod.steps.patterns.links import add_link_ratios, diagonal_shares, factors_of, shares_by
from capecod.steps.patterns.own_curve import fit_own_curves, own_shares


@dataclass(frozen=True, eq=False)
class Pattern:
    """A segment's selected development on one basis, and what follows for each origin."""

    ages: Ints  # through the truncation age
    selected: Floats  # share emerged of a whole origin period at those ages; the last is 1
    fitted: Floats  # the same before any judged factor or tail, which has no error of its own
    starts: Ints  # the column of each origin's latest age
    emerged: Floats  # share of each origin's earned exposure emerged at its latest age
    used_premium: Floats  # 0 without positive premium and a known cell
    observed: Floats  # loss ratio on used premium; NaN where that is 0
    ultimates: dict[str, Floats]  # by method; NaN where it has no answer
    links: LinkRatios
    judged: "Pattern | None" = None  # what the segment's judgement makes of it


@dataclass(frozen=True, eq=False)
class Draft:
    """A basis's shares by age, before its tail is reconciled with the other's."""

    own: Floats | None
    benchmark: Floats
    selected: Floats
    credibility: Floats | float
    links: LinkRatios


def fit_patterns(
    segment: Segment, benchmarks: Mapping[Basis, Benchmark], settings: Settings, rows: Rows
) -> dict[Basis, Pattern]:
    """The segment's indicated pattern on each basis that it has, each with its judged one."""
    # A benchmark kept from an earlier run may not have seen this segment's oldest age.
    truncation_age = max(each.truncation_age for each in benchmarks.values())
    ages = segment.grid.ages(max(truncation_age, int(segment.ages[0])))
    development, fits, ultimates = settings.development, {}, {}
    for basis in segment.triangles:
        by_method, fits[basis] = fit_own_curves(segment, basis, development, rows)
        _note_negative_balances(segment, basis, rows)
        ultimates[basis] = textbook_ultimates(segment, basis, rows)
        ultimates[basis] |= clark_ultimates(segment, basis, by_method, int(ages[-1]), rows)
    if not segment.judgement.bears_on_patterns:
        return _patterns(segment, benchmarks, fits, ultimates, ages, development, rows)

    unjudged = replace(segment, entries=())
    indicated = _patterns(unjudged, benchmarks, fits, ultimates, ages, development, Rows())
    segment = segment.excluding(segment.entries)
    benchmarks = {basis: each.judged or each for basis, each in benchmarks.items()}
    fits = {basis: fit_own_curves(segment, basis, development, Rows())[1] for basis in fits}
    judged = _patterns(segment, benchmarks, fits, ultimates, ages, development, rows)
    return {basis: replace(each, judged=judged[basis]) for basis, each in indicated.items()}


def _patterns(
    segment: Segment,
    benchmarks: Mapping[Basis, Benchmark],
    fits: Mapping[Basis, CurveFit | None],
    ultimates: Mapping[Basis, dict[str, Floats]],
    ages: Ints,
    settings: Development,
    rows: Rows,
) -> dict[Basis, Pattern]:
    drafts = {
        basis: _draft(segment, basis, benchmarks[basis], fit, ages, settings, rows)
        for basis, fit in fits.items()
    }
    shares, by_links = {b: d.selected for b, d in drafts.items()}, settings.pattern == "link_ratios"
    if by_links and settings.common_ultimate and len(drafts) > 1:
        shares = _reconciled(segment, shares, benchmarks, ages, rows)
    patterns = {}
    for basis, draft in drafts.items():
        selected, entries = shares[basis], segment.judgement.of("factor", "tail", basis=basis)
        judged = judged_factors(entries, selected, ages)
        if entries:
            selected = with_factors(selected, judged, ages, draft.links if by_links else None)
        if by_links:
            add_link_ratios(draft.links, judged, ages, basis, rows)
        rows.add(
            "patterns",
            basis=basis,
            age=ages,
            own=np.nan if draft.own is None else draft.own,
            benchmark=draft.benchmark,
            selected=selected,
            credibility=draft.credibility,
        )
        pattern = apply_shares(segment, basis, ages, selected, ultimates[basis], draft.links)
        patterns[basis] = replace(pattern, fitted=shares[basis]) if entries else pattern
    return patterns


def _draft(
    segment: Segment,
    basis: Basis,
    benchmark: Benchmark,
    fit: CurveFit | None,
    ages: Ints,
    settings: Development,
    rows: Rows,
) -> Draft:
    _add_cohort(segment, basis, benchmark, rows)
    own = own_shares(fit, ages, basis, settings.expected_curve, rows)
    prior = benchmark.shares_for(segment, ages)
    if settings.pattern == "own" and own is not None:
        selected, credibility = own, 1.0
    elif settings.pattern == "benchmark" or fit is None:
        selected, credibility = prior, 0.0
    else:
        curve, credibility = blended_curve(segment, basis, benchmark, fit.premium, rows)
        selected = shares_of(curve, ages, segment)
    if settings.pattern == "own" and own is None:
        rows.finding(
            "warning",
            "own_pattern_unavailable",
            f"development.pattern is 'own', but the segment's {basis} losses do not fix a "
            "curve. The blend with the benchmark is used instead.",
            basis,
        )
    # Whatever the pattern, the link ratios' variances give the ranges.
    links = blend_links(
        segment.triangles[basis],
        benchmark.links,
        factors_of(prior),
        factors_of(selected),
        segment.ages,
        ages=ages,
    )
    if settings.pattern != "link_ratios":
        return Draft(own, prior, selected, credibility, links)
    if not benchmark.supplied:
        selected = rescaled_tail(selected, links.blended, ages)
    tail = np.full(len(ages) - len(links.credibility), credibility)
    seen = links.own > 0
    return Draft(
        own=shares_by(np.where(seen, links.own, links.blended), selected) if seen.any() else None,
        benchmark=shares_by(links.benchmark, prior),
        selected=diagonal_shares(links, ages, selected),
        credibility=np.concatenate((links.credibility, tail)),
        links=links,
    )


def _reconciled(
    segment: Segment,
    shares: dict[Basis, Floats],
    benchmarks: Mapping[Basis, Benchmark],
    ages: Ints,
    rows: Rows,
) -> dict[Basis, Floats]:
    """The shares with tails that lead to one ultimate. A supplied benchmark keeps its tail."""
    line, column = benchmarks["paid"].paid_to_reported, len(benchmarks["paid"].links.noise)
    free = [basis for basis in BASES if not benchmarks[basis].supplied]
    if line is None or column >= len(ages) - 1 or not free:
        return shares
    losses = mature_losses(list(segment.triangles.values()), list(shares.values()), ages, column)
    ratio = line.for_segment(*losses)
    paid, reported = (1 / shares[basis][column] for basis in BASES)
    if len(free) == 2:
        reported = common_tail(paid, reported, ratio)
    elif free == ["reported"]:
        reported = paid * ratio
    tails = {"paid": max(reported / ratio, 1.0), "reported": reported}
    rows.parameters("link_ratios", "paid", paid_to_reported=ratio)
    return shares | {basis: with_tail(shares[basis], column, tails[basis]) for basis in free}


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
    segment: Segment,
    basis: Basis,
    ages: Ints,
    selected: Floats,
    ultimates: dict[str, Floats],
    links: LinkRatios,
) -> Pattern:
    """Turn selected shares, wherever they came from, into each origin's used premium."""
    triangle = segment.triangles[basis]
    latest, latest_ages, _ = position(triangle, segment.ages)
    starts = ages.searchsorted(latest_ages)
    emerged = np.minimum(selected[starts] / segment.earned, max(selected.max(), 1.0))
    usable = (segment.premium > 0) & (triangle.latest_column >= 0)
    used_premium = np.where(usable, segment.premium * emerged, 0.0)
    observed = latest / np.where(used_premium > 0, used_premium, np.nan)
    return Pattern(
        ages, selected, selected, starts, emerged, used_premium, observed, ultimates, links
    )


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
