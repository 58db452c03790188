"""The benchmark step: one curve for each line and basis, supplied or pooled."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import BASES, Basis, Segment
from capecod.config.development import BenchmarkSettings, GivenBenchmark
from capecod.config.settings import Settings
from capecod.development import (
    GrowthCurve,
    LinkBenchmark,
    Tabulated,
    cross_validate_alpha,
    factor_curve,
    fit_curve,
)
from capecod.development.curves import Curve
from capecod.development.fit import has_run_off
from capecod.development.spread import FEWEST_SEGMENTS
from capecod.development.tails import PaidToReported, fit_paid_to_reported, mature_losses
from capecod.judgement import Entry
from capecod.results.rows import Rows
from capecod.steps.patterns.cohorts import fit_cohorts, note_unknown_members
from capecod.steps.patterns.curve_rows import curve_parameters, note_netting
from capecod.steps.patterns.excess import Excess, fit_excess
from capecod.steps.patterns.links import factors_of, fit_line_links, shares_by
from capecod.triangle import Triangle, stack

TRUNCATION_AGE = 240
SHORTEST_TAIL = 120
DEFAULT_CURVES = {"paid": GrowthCurve(1.0, 24.0), "reported": GrowthCurve(1.0, 12.0)}
DEFAULT_ALPHA = 10.0


@dataclass(frozen=True)
class Benchmark:
    """A line's Burr curve on one basis, and the age at which development is taken to end."""

    shape: float
    scale: float
    alpha: float
    truncation_age: int
    excess: Excess | None = None
    table: Tabulated | None = None  # where factors are given; the Burr then only approximates them
    cohort_of: dict[str, str] = field(default_factory=dict)  # by segment
    cohorts: dict[str, tuple[float, float]] = field(default_factory=dict)  # shape and scale
    supplied: bool = False
    links: LinkBenchmark = field(default_factory=LinkBenchmark)
    paid_to_reported: PaidToReported | None = None  # on the paid basis
    judged: "Benchmark | None" = None  # without the links that are excluded for the whole line

    @property
    def curve(self) -> GrowthCurve:
        """The line's benchmark as a curve."""
        return GrowthCurve(self.shape, self.scale, self.alpha)

    def curve_for(self, segment: Segment) -> GrowthCurve:
        """The curve of the segment's cohort, or the line's if it has none."""
        cohort = self.cohort_of.get(str(segment.key.segment))
        return self.curve if cohort is None else GrowthCurve(*self.cohorts[cohort], self.alpha)

    def shares_for(self, segment: Segment, ages: Ints) -> Floats:
        return shares_of(self.table or self.curve_for(segment), ages, segment)

    def linked_shares(self, segment: Segment, ages: Ints) -> Floats:
        """The same, moved to the line's own link ratios as far as these go."""
        curve, departure = self.shares_for(segment, ages), self.links.departure
        return shares_by(factors_of(curve)[: len(departure)] + departure, curve)


def shares_of(curve: Curve, ages: Ints, segment: Segment) -> Floats:
    """The curve's shares at these ages, scaled to reach 1 at the last."""
    months, newest = segment.grid.origin_months, np.full(len(ages), segment.origins[-1])
    # A curve spreads accidents evenly over the origin period.
    uneven = segment.season.losses_by(newest, ages, months) / np.minimum(ages / months, 1)
    emerged = curve.share_emerged(ages, months) * uneven
    return emerged / emerged[-1]


def fit_benchmarks(
    segments: Sequence[Segment], settings: Settings, rows: Rows
) -> dict[Basis, Benchmark]:
    """Set the benchmark of one line, on each basis that any of its segments has."""
    if not segments:
        return {}
    if not any(line_exclusions(segment.entries) for segment in segments):
        return _fit(segments, settings, rows)
    judged = _fit([s.excluding(line_exclusions(s.entries)) for s in segments], settings, rows)
    indicated = _fit(segments, settings, Rows())
    return {basis: replace(each, judged=judged[basis]) for basis, each in indicated.items()}


def line_exclusions(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.kind == "exclude" and entry.line_wide]


def _fit(segments: Sequence[Segment], settings: Settings, rows: Rows) -> dict[Basis, Benchmark]:
    segments = sorted(segments, key=lambda segment: str(segment.key))  # sums depend on order
    truncation_age = _truncation_age(segments, settings, rows)
    note_unknown_members(segments, settings.benchmark.cohorts, rows)
    ages, benchmarks = segments[0].grid.ages(truncation_age), {}
    for basis in BASES:
        having = [segment for segment in segments if basis in segment.triangles]
        if not having:
            continue
        benchmark = _centre(having, basis, settings.benchmark, truncation_age, rows)
        benchmark = _with_cohorts(benchmark, having, basis, settings.benchmark, rows)
        benchmark = _with_alpha(benchmark, having, basis, settings.benchmark, rows)
        rows.parameters(
            "benchmark", basis, True, **vars(benchmark.curve), truncation_age=truncation_age
        )
        excess = fit_excess(
            having, basis, benchmark.curve, truncation_age, settings.large_losses, rows
        )
        supplied = getattr(settings.benchmark, basis) is not None
        curves = [benchmark.shares_for(segment, ages) for segment in having]
        links = fit_line_links(having, basis, curves, settings.development, supplied, rows)
        benchmarks[basis] = replace(benchmark, excess=excess, supplied=supplied, links=links)
    if len(benchmarks) == len(BASES) and (found := _paid_to_reported(segments, benchmarks, ages)):
        rows.parameters("benchmark", "paid", paid_to_reported=found.ratio)
        benchmarks["paid"] = replace(benchmarks["paid"], paid_to_reported=found)
    return benchmarks


def _paid_to_reported(
    segments: Sequence[Segment], benchmarks: Mapping[Basis, Benchmark], ages: Ints
) -> PaidToReported | None:
    losses = []
    for segment in (each for each in segments if len(each.triangles) == len(BASES)):
        shares = [benchmarks[basis].linked_shares(segment, ages) for basis in BASES]
        column = len(benchmarks["paid"].links.noise)
        losses.append(mature_losses(list(segment.triangles.values()), shares, ages, column))
    return fit_paid_to_reported(losses)


def _truncation_age(segments: Sequence[Segment], settings: Settings, rows: Rows) -> int:
    grid, wanted = segments[0].grid, settings.development.truncation_age
    oldest = max(int(segment.ages[0]) for segment in segments)
    earliest, usual = max(oldest, grid.origin_months), max(TRUNCATION_AGE, oldest + SHORTEST_TAIL)
    for given in (settings.benchmark.paid, settings.benchmark.reported):
        if given and given.ages:
            has_tail = given.factors[-1] > 1
            earliest = max(earliest, given.ages[-1] + has_tail)
            usual = max(usual, given.ages[-1] + has_tail * SHORTEST_TAIL)
    through = wanted or usual
    age = int(grid.ages(max(through, earliest))[-1])
    if through < earliest:
        rows.finding(
            "info",
            "truncation_age_raised",
            f"Development runs to {age} months, because development.truncation_age ({wanted}) "
            "would end it before the line's oldest age, within the origin period or within a "
            "benchmark's table of factors.",
        )
    return age


def _centre(
    segments: Sequence[Segment],
    basis: Basis,
    settings: BenchmarkSettings,
    truncation_age: int,
    rows: Rows,
) -> Benchmark:
    """The line's own benchmark, with an alpha that cross-validation may yet replace."""
    alpha = DEFAULT_ALPHA if isinstance(settings.alpha, str) else settings.alpha
    given: GivenBenchmark | None = getattr(settings, basis)
    if given and given.ages:
        origin_months = segments[0].grid.origin_months
        table = factor_curve(given.ages, given.factors, origin_months, truncation_age)
        return Benchmark(table.shape, table.scale, alpha, truncation_age, table=table)
    if given and given.shape and given.scale:
        return Benchmark(given.shape, given.scale, alpha, truncation_age)
    curve = _pooled(stack([segment.triangles[basis] for segment in segments]), basis, rows)
    return Benchmark(curve.shape, curve.scale, alpha, truncation_age)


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
    if len(segments) >= FEWEST_SEGMENTS:
        triangles = [segment.triangles[basis] for segment in segments]
        curves = [line.curve_for(segment) for segment in segments]
        alpha = cross_validate_alpha(triangles, curves, settings.alpha, settings.folds).alpha
    found = math.isfinite(alpha)
    rows.parameters("benchmark", basis, cross_validated=float(found))
    # By default the parameter says enough: most small lines would have this finding for ever.
    if not found and "alpha" in settings.model_fields_set:
        rows.finding(
            "info",
            "alpha_assumed",
            f"Cross-validation needs {FEWEST_SEGMENTS} segments whose {basis} losses show their "
            f"speed, and the line has fewer. benchmark.alpha is taken as {line.alpha:g}.",
            basis,
        )
    return replace(line, alpha=alpha) if found else line


def _pooled(triangle: Triangle, basis: Basis, rows: Rows) -> GrowthCurve:
    """The line's Weibull; failing that its scale alone; failing that the default curve."""
    default = DEFAULT_CURVES[basis]
    remedy = f"Supply benchmark.{basis} with a shape and a scale that suit the line."
    for shape in (None, default.shape):
        fit = fit_curve(triangle, shape=shape)
        if fit is None:
            break
        if fit.converged or (shape and has_run_off(triangle, fit.curve)):
            rows.parameters("pooled", basis, fit.converged, **curve_parameters(fit))
            note_netting([fit], basis, rows)
            if shape:
                rows.finding(
                    "warning",
                    "benchmark_shape_assumed",
                    f"The line's {basis} losses do not fix a curve's shape, so the benchmark "
                    f"takes shape {shape:g} and fits a scale of {fit.curve.scale:.3g} months. "
                    f"{remedy}",
                    basis,
                )
            return GrowthCurve(fit.curve.shape, fit.curve.scale)
    rows.finding(
        "warning",
        "default_benchmark",
        f"No curve can be fitted to the line's {basis} losses, so the benchmark is a default "
        f"with shape {default.shape:g} and scale {default.scale:g} months. {remedy}",
        basis,
    )
    return default
