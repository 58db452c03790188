"""Fit a line's benchmark on one basis: its curve, cohorts, alpha, link ratios and tail."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import DEFAULT_ALPHA, MEMBER_WEIGHT, MIN_ALPHA_SEGMENTS
from capecod.assumptions.tails import SUPPLIED_TAIL_CV
from capecod.book import Basis, Segment
from capecod.config.development import BenchmarkSettings, GivenBenchmark
from capecod.config.settings import Settings
from capecod.development import (
    CurveFit,
    GrowthCurve,
    LinkBenchmark,
    cross_validate_alpha,
    factor_curve,
)
from capecod.development.tails import Tail, fit_tail
from capecod.results.rows import Rows
from capecod.steps.patterns.cohorts import fit_cohorts
from capecod.steps.patterns.excess import fit_excess
from capecod.steps.patterns.line_benchmark import Benchmark, shares_of
from capecod.steps.patterns.line_curve import fit_line_curve, is_identified, tail_cv
from capecod.steps.patterns.links import factors_of, fit_line_links


def fit_basis(
    segments: Sequence[Segment],
    basis: Basis,
    weights: Floats,
    column: int,
    ages: Ints,
    settings: Settings,
    rows: Rows,
) -> Benchmark:
    """`weights` is (segments,). The tail starts at `column` of `ages`, which end at truncation."""
    truncation_age, given = int(ages[-1]), settings.benchmark
    line, fit = _line_curve(segments, basis, weights, given, truncation_age, rows)
    line = _with_cohorts(line, segments, basis, given, rows)
    line = _with_alpha(line, list(compress(segments, weights > MEMBER_WEIGHT)), basis, given, rows)
    rows.parameters("benchmark", basis, True, **vars(line.curve), truncation_age=truncation_age)
    excess = fit_excess(segments, basis, line.curve, truncation_age, settings.large_losses, rows)

    def links_about(curves: Sequence[Floats]) -> LinkBenchmark:
        return fit_line_links(segments, basis, curves, weights, settings.development, line.supplied)

    curves = [line.shares_for(segment, ages) for segment in segments]
    links, tail = links_about(curves), Tail(column, (), SUPPLIED_TAIL_CV)
    if not line.supplied:
        column = min(column, len(links.gap))
        weibull = shares_of(GrowthCurve(line.shape, line.scale), ages, segments[0])
        seen = np.average([factors_of(each)[:column] for each in curves], axis=0, weights=weights)
        tail = fit_tail(
            seen + links.gap[:column],
            np.array(links.gap_variance[:column]),
            weibull,
            tail_cv(fit, ages[[column, -1]]),
            ages,
            *segments[0].spread,
        )
        line = replace(line, tail=tail)
        if column < len(links.gap):  # the older segments' links then depart from that tail
            links = links_about([line.with_tail(*x, ages) for x in zip(segments, curves)])  # noqa: B905
    rows.parameters(
        "link_ratios",
        basis,
        settlement_drift=links.drift or 0.0,
        size_power=links.size_power,
        correlation=links.correlation,
    )
    return replace(
        line,
        excess=excess,
        links=links,
        tail=tail,
        single_segment=bool((weights > MEMBER_WEIGHT).sum() < 2),
    )


def _line_curve(
    segments: Sequence[Segment],
    basis: Basis,
    weights: Floats,
    settings: BenchmarkSettings,
    truncation_age: int,
    rows: Rows,
) -> tuple[Benchmark, CurveFit | None]:
    """The line's own benchmark, with an alpha that cross-validation may yet replace."""
    alpha = DEFAULT_ALPHA if isinstance(settings.alpha, str) else settings.alpha
    given: GivenBenchmark | None = getattr(settings, basis)
    if given and given.ages:
        origin_months, policy_months = segments[0].spread
        table = factor_curve(
            given.ages, given.factors, origin_months, truncation_age, policy_months
        )
        return Benchmark(table.shape, table.scale, alpha, truncation_age, True, table=table), None
    if given and given.shape and given.scale:
        return Benchmark(given.shape, given.scale, alpha, truncation_age, True), None
    pooled = fit_line_curve(segments, basis, weights)
    pooled.add_to(rows, basis)
    curve, identified = pooled.curve, is_identified(pooled.fit)
    return Benchmark(curve.shape, curve.scale, alpha, truncation_age, False, identified), pooled.fit


def _with_cohorts(
    line: Benchmark,
    segments: Sequence[Segment],
    basis: Basis,
    settings: BenchmarkSettings,
    rows: Rows,
) -> Benchmark:
    if settings.cohorts in (1, {}):
        return line
    if getattr(settings, basis):
        rows.finding(
            "warning",
            "cohorts_unused",
            f"benchmark.{basis} is supplied, so every segment takes it and there are no {basis} "
            "cohorts. Remove it to have each cohort pooled.",
            basis,
        )
        return line
    cohort_of, curves = fit_cohorts(segments, basis, line.curve, settings.cohorts, rows)
    cohorts = {name: (curve.shape, curve.scale) for name, curve in curves.items()}
    return replace(line, cohort_of=cohort_of, cohorts=cohorts)


def _with_alpha(
    line: Benchmark,
    segments: Sequence[Segment],
    basis: Basis,
    settings: BenchmarkSettings,
    rows: Rows,
) -> Benchmark:
    if not isinstance(settings.alpha, str):
        return line
    alpha = math.nan
    if len(segments) >= MIN_ALPHA_SEGMENTS:
        triangles = [segment.triangles[basis] for segment in segments]
        curves = [line.curve_for(segment) for segment in segments]
        alpha = cross_validate_alpha(triangles, curves, settings.alpha, settings.folds).alpha
    found = math.isfinite(alpha)
    rows.parameters("benchmark", basis, cross_validated=float(found))
    # Only if the config asks for cross-validation, or every small line would have this finding.
    if not found and "alpha" in settings.model_fields_set:
        rows.finding(
            "info",
            "alpha_assumed",
            f"Cross-validation needs {MIN_ALPHA_SEGMENTS} segments whose {basis} losses show their "
            f"speed, and the line has fewer. benchmark.alpha is taken as {line.alpha:g}.",
            basis,
        )
    return replace(line, alpha=alpha) if found else line
