"""A segment's development on each basis, blended with a benchmark, before any judged factor."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Development
from capecod.development import Blend, CurveFit, LinkRatios, blend, blend_factors, blend_links
from capecod.development.common_ultimate import common_tail, mature_losses
from capecod.development.tails import relative_growth, with_tail
from capecod.results.rows import Rows
from capecod.steps.patterns.line_benchmark import Benchmark, shares_of
from capecod.steps.patterns.line_curve import is_identified
from capecod.steps.patterns.links import factors_of, shares_by
from capecod.steps.patterns.own_curve import own_shares


@dataclass(frozen=True, eq=False)
class Draft:
    """Shares emerged by age, through the truncation age."""

    own: Floats | None
    benchmark: Floats
    shares: Floats  # for an origin that takes the blended factors without drift
    credibility: Floats
    links: LinkRatios  # through the segment's oldest age, or that of most of its line's data
    tail_error: float  # the standard error of the log of the factor beyond them
    tails: dict[str, float]  # that factor by each kind of evidence alone

    @property
    def column(self) -> int:
        return len(self.links.blended)


def draft_patterns(
    segment: Segment,
    benchmarks: Mapping[Basis, Benchmark],
    fits: Mapping[Basis, CurveFit | None],
    ages: Ints,
    settings: Development,
    rows: Rows,
) -> dict[Basis, Draft]:
    drafts = {
        basis: _draft(segment, basis, benchmarks[basis], fit, ages, settings, rows)
        for basis, fit in fits.items()
    }
    if settings.pattern == "link_ratios" and settings.common_ultimate and len(drafts) > 1:
        return _reconciled(segment, drafts, benchmarks, ages, rows)
    return drafts


def _draft(
    segment: Segment,
    basis: Basis,
    benchmark: Benchmark,
    fit: CurveFit | None,
    ages: Ints,
    settings: Development,
    rows: Rows,
) -> Draft:
    own = own_shares(fit, ages, basis, settings.expected_curve, rows)
    prior, identified = benchmark.shares_for(segment, ages), benchmark.identified
    if settings.pattern == "own" and own is not None:
        shares, credibility, identified = own, 1.0, is_identified(fit)
    elif settings.pattern == "benchmark" or fit is None:
        shares, credibility = prior, 0.0
    else:
        blended = _blend(segment, basis, benchmark, fit.premium, rows)
        shares, credibility = shares_of(blended.curve, ages, segment), blended.credibility
    if settings.pattern == "own" and own is None:
        rows.finding(
            "warning",
            "own_pattern_unavailable",
            f"development.pattern is 'own', but the segment's {basis} losses do not fix a "
            "curve. The blend with the benchmark is used instead.",
            basis,
        )
    by_links, tail, tails = settings.pattern == "link_ratios", benchmark.tail, {}
    if not benchmark.supplied and (by_links or not identified):
        prior, shares = (benchmark.with_tail(segment, each, ages) for each in (prior, shares))
        tails = {"by_decay": tail.by_decay, "by_curve": tail.by_curve}
    # Whatever the pattern, the link ratios' variances give the ranges.
    triangle = segment.triangles[basis]
    links = blend_links(
        triangle, benchmark.links, factors_of(prior), factors_of(shares), segment.ages, ages=ages
    )
    credibilities = np.full(len(ages), credibility)
    if by_links:
        prior = shares_by(links.benchmark, prior)
        if not benchmark.supplied:
            links = links.through(max(tail.column, len(triangle.ages) - 1))
            scale = (
                1.0
                if benchmark.single_segment
                else relative_growth(links.blended, links.benchmark, ages)
            )
            shares = with_tail(prior, len(links.blended), prior[len(links.blended)] ** -scale)
        shares, seen = shares_by(links.blended, shares), links.own > 0
        own = shares_by(np.where(seen, links.own, links.blended), shares) if seen.any() else None
        credibilities[: len(links.blended)] = links.credibility
    growth, whole = abs(math.log(shares[len(links.blended)])), sum(tail.growth)
    error = max(tail.cv * growth, tail.error * min(growth / whole, 1) if whole else 0)
    return Draft(own, prior, shares, credibilities, links, error, tails)


def _blend(
    segment: Segment, basis: Basis, benchmark: Benchmark, premium: Floats | None, rows: Rows
) -> Blend[Any]:
    """The segment's benchmark at a speed blended with its own."""
    triangle = segment.triangles[basis]
    blended: Blend[Any] = (
        blend_factors(triangle, benchmark.table, benchmark.alpha, premium)
        if benchmark.table
        else blend(triangle, benchmark.curve_for(segment), premium)
    )
    fit = blended.fit
    rows.parameters(
        "blend",
        basis,
        bool(fit and fit.converged),
        shape=blended.curve.shape,
        scale=blended.curve.scale,
        alpha=benchmark.alpha + blended.weight,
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
    return blended


def _reconciled(
    segment: Segment,
    drafts: dict[Basis, Draft],
    benchmarks: Mapping[Basis, Benchmark],
    ages: Ints,
    rows: Rows,
) -> dict[Basis, Draft]:
    """Tails that lead to one ultimate. A supplied benchmark keeps its tail."""
    line, column = benchmarks["paid"].paid_to_reported, max(d.column for d in drafts.values())
    free = [basis for basis in BASES if not benchmarks[basis].supplied]
    if line is None or column >= len(ages) - 1 or not free:
        return drafts
    paid, reported = (drafts[basis].benchmark for basis in BASES)
    since = paid[column] / paid[line.column] * reported[line.column] / reported[column]
    line = replace(line, ratio=min(line.ratio * since, max(line.ratio, 1.0)))
    shares = [drafts[basis].shares for basis in BASES]
    ratio = line.for_segment(*mature_losses(list(segment.triangles.values()), shares, ages, column))
    growth = [-math.log(each[column]) for each in shares]
    cvs = [benchmarks[basis].tail.cv if basis in free else 0.0 for basis in BASES]
    tail, weight = common_tail(growth[0], growth[1], cvs[0], cvs[1], ratio)
    error = math.hypot(
        weight * drafts["paid"].tail_error, (1 - weight) * drafts["reported"].tail_error
    )
    error = math.hypot(
        error, math.sqrt(weight * (1 - weight)) * (growth[0] - growth[1] + math.log(ratio))
    )
    tails = {"paid": max(tail / ratio, 1.0), "reported": tail}
    by_case = {"paid": math.exp(growth[1]) / ratio, "reported": math.exp(growth[0]) * ratio}
    rows.parameters("link_ratios", "paid", paid_to_reported=ratio)
    return drafts | {
        basis: replace(
            drafts[basis],
            shares=with_tail(drafts[basis].shares, column, tails[basis]),
            tail_error=error,
            tails=drafts[basis].tails | {"by_case": by_case[basis]},
        )
        for basis in free
    }


def mixed(pooled: Draft, alone: Draft, weight: float) -> Draft:
    """The pooled draft with this weight, and with the rest the one that ignores the line."""

    def mix(one: Any, other: Any) -> Any:
        return weight * one + (1 - weight) * other

    def mix_shares(one: Floats, other: Floats) -> Floats:
        return shares_by(mix(factors_of(one), factors_of(other)), np.ones(len(one)))

    column, whole = pooled.column, math.log(alone.shares[alone.column])
    padded = alone.links.extended(
        factors_of(alone.shares)[:column],
        factors_of(alone.benchmark)[:column],
        alone.tail_error / abs(whole) if whole else 0.0,
    )
    links: dict[str, Any] = {
        each.name: mix(getattr(pooled.links, each.name), getattr(padded, each.name))
        for each in fields(LinkRatios)
    }
    links["own"] = pooled.links.own
    beyond = math.log(alone.shares[column]) / whole if whole else 1.0
    return Draft(
        own=alone.own,
        benchmark=mix_shares(pooled.benchmark, alone.benchmark),
        shares=mix_shares(pooled.shares, alone.shares),
        credibility=mix(pooled.credibility, 1.0),
        links=LinkRatios(**links),
        tail_error=mix(pooled.tail_error, alone.tail_error * abs(beyond)),
        tails=pooled.tails if weight > 0.5 else alone.tails,
    )
