"""The benchmark step: one curve for each line and basis, supplied or pooled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import DEFAULT_ALPHA, MEMBER_WEIGHT, MIN_ALPHA_SEGMENTS
from capecod.assumptions.tails import DEFAULT_TRUNCATION_AGE, MIN_TAIL_MONTHS, SUPPLIED_TAIL_CV
from capecod.book import BASES, Basis, Segment
from capecod.config.development import BenchmarkSettings, GivenBenchmark
from capecod.config.settings import Settings
from capecod.development import (
    CurveFit,
    GrowthCurve,
    LinkBenchmark,
    Tabulated,
    cross_validate_alpha,
    factor_curve,
)
from capecod.development.common_ultimate import PaidToReported, fit_paid_to_reported, mature_losses
from capecod.development.curves import Curve
from capecod.development.likeness import history_size, likeness, pooling
from capecod.development.tails import Tail, fit_tail
from capecod.judgement import Entry, Pair
from capecod.results.rows import Rows
from capecod.steps.judging import both_ways
from capecod.steps.patterns.cohorts import fit_cohorts, note_unknown_members
from capecod.steps.patterns.excess import Excess, fit_excess
from capecod.steps.patterns.line_curve import fit_line_curve, is_identified, tail_cv
from capecod.steps.patterns.line_risk import LineRisk, fit_line_risk
from capecod.steps.patterns.links import factors_of, fit_line_links, shares_by

LEAST_SAY = 1e-6  # of an unlike segment, which may be all that the line has on a basis


@dataclass(frozen=True)
class Benchmark:
    """A line's Burr curve on one basis, and the age at which development is taken to end."""

    shape: float
    scale: float
    alpha: float
    truncation_age: int
    supplied: bool = False
    identified: bool = True  # whether the curve is known well enough to give a tail
    lone: bool = False  # whether it is one segment's, whose last factors the tail then follows
    tail: Tail = field(default_factory=lambda: Tail(0, (), 0.0))
    excess: Excess | None = None
    table: Tabulated | None = None  # where factors are given; the Burr then only approximates them
    cohort_of: dict[str, str] = field(default_factory=dict)  # by segment
    cohorts: dict[str, tuple[float, float]] = field(default_factory=dict)  # shape and scale
    links: LinkBenchmark = field(default_factory=LinkBenchmark)
    paid_to_reported: PaidToReported | None = None  # on the paid basis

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

    def with_tail(self, segment: Segment, shares: Floats, ages: Ints) -> Floats:
        """These shares with the line's tail. A cohort's is as much longer as its last factors."""
        scale, column = 1.0, self.tail.column
        if self.cohorts and column:
            own, line = self.shares_for(segment, ages), shares_of(self.curve, ages, segment)
            growth = [math.log(each[column] / each[column - 1]) for each in (own, line)]
            scale = growth[0] / growth[1] if growth[1] > 0 else 1.0
        return shares if self.supplied else self.tail.after(shares, scale)

    def linked_shares(self, segment: Segment, ages: Ints) -> Floats:
        """The same, moved to the line's own link ratios as far as these go."""
        curve = self.with_tail(segment, self.shares_for(segment, ages), ages)
        departure = self.links.departure
        return shares_by(factors_of(curve)[: len(departure)] + departure, curve)


@dataclass(frozen=True)
class LineBenchmark:
    bases: dict[Basis, Benchmark]
    pooling: dict[str, float]  # the line's weight in a segment's pattern, where it is below 1
    risk: LineRisk


def shares_of(curve: Curve, ages: Ints, segment: Segment) -> Floats:
    """The curve's shares at these ages, scaled to reach 1 at the last."""
    months, newest = segment.grid.origin_months, np.full(len(ages), segment.origins[-1])
    # A curve spreads accidents evenly over the origin period.
    uneven = segment.season.losses_by(newest, ages, months) / np.minimum(ages / months, 1)
    emerged = curve.share_emerged(ages, months) * uneven
    return emerged / emerged[-1]


def fit_benchmarks(
    segments: Sequence[Pair[Segment]], settings: Settings, rows: Rows
) -> Pair[LineBenchmark]:
    """Set the benchmark of one line. Line-wide exclusions and events give it a judged one too."""
    indicated, selected = [each.indicated for each in segments], [s.selected for s in segments]
    judged = None
    if any(line_exclusions(s.entries) or s.judgement.of("event") for s in selected):
        judged = [segment.excluding(line_exclusions(segment.entries)) for segment in selected]
    return both_ways(partial(_fit_line, settings), Pair(indicated, judged), rows)


def line_exclusions(entries: Sequence[Entry]) -> list[Entry]:
    return [entry for entry in entries if entry.kind == "exclude" and entry.line_wide]


def _fit_line(settings: Settings, segments: Sequence[Segment], rows: Rows) -> LineBenchmark:
    segments = sorted(segments, key=lambda segment: str(segment.key))  # sums depend on order
    truncation_age = _truncation_age(segments, settings, rows)
    note_unknown_members(segments, settings.benchmark.cohorts, rows)
    like, weights = np.ones((2, len(segments)))
    given = settings.benchmark
    # Where the actuary has said which segments are alike, or what they follow, that stands.
    if len(segments) > 1 and given.cohorts in (1, {}) and not (given.paid or given.reported):
        like = _likeness(segments)
        histories = [max(map(history_size, each.triangles.values())) for each in segments]
        weights = pooling(like, np.array(histories))
    bases = _fit(segments, np.maximum(like, LEAST_SAY), truncation_age, settings, rows)
    basis, first = next(iter(bases.items()))
    risk = fit_line_risk(segments, basis, first.links)
    shocks = risk.shocks
    rows.parameters("ranges", basis, claim_size=risk.claim_size, shock=shocks.standard_deviation)
    years = {f"year_{at}": score for at, score in enumerate(shocks.scores, 1) if score}
    if years:
        rows.parameters("calendar", basis, True, **years)
    pooled = {str(s.key.segment): float(w) for s, w in zip(segments, weights, strict=True) if w < 1}
    return LineBenchmark(bases, pooled, risk)


def _likeness(segments: Sequence[Segment]) -> Floats:
    """Each segment's, on the basis where it is the less alike."""
    like = np.ones(len(segments))
    for basis in BASES:
        having = [at for at, segment in enumerate(segments) if basis in segment.triangles]
        if len(having) > 1:
            own = [segments[at] for at in having]
            ages = max((each.triangles[basis].ages for each in own), key=len)
            curve = fit_line_curve(own, basis, np.ones(len(own))).curve
            shares = curve.share_emerged(ages, own[0].grid.origin_months)
            found = likeness([each.triangles[basis] for each in own], shares, ages)
            like[having] = np.minimum(like[having], found)
    return like


def fit_alone(segment: Segment, settings: Settings) -> dict[Basis, Benchmark]:
    """The benchmark that the segment would have in a line of its own."""
    truncation_age = _truncation_age([segment], settings, Rows())
    return _fit([segment], np.ones(1), truncation_age, settings, Rows())


def _fit(
    segments: Sequence[Segment], say: Floats, truncation_age: int, settings: Settings, rows: Rows
) -> dict[Basis, Benchmark]:
    ages, benchmarks = segments[0].grid.ages(truncation_age), {}
    histories = say * [max(map(history_size, each.triangles.values())) + 1e-9 for each in segments]
    columns = [len(segment.grid.ages(int(segment.ages[0]))) - 1 for segment in segments]
    # The tail starts where most of the line's data end, however far a small segment's run.
    column = int(np.quantile(columns, 0.5, weights=histories, method="inverted_cdf"))
    for basis in BASES:
        having = np.array([basis in segment.triangles for segment in segments])
        if having.any():
            own = list(compress(segments, having))
            benchmarks[basis] = _fit_basis(own, basis, say[having], column, ages, settings, rows)
    both = np.array([len(segment.triangles) == len(BASES) for segment in segments])
    losses = [
        mature_losses(
            list(segment.triangles.values()),
            [benchmarks[basis].linked_shares(segment, ages) for basis in BASES],
            ages,
            column,
        )
        for segment in compress(segments, both)
    ]
    if found := fit_paid_to_reported(losses, say[both], column):
        rows.parameters("benchmark", "paid", paid_to_reported=found.ratio)
        benchmarks["paid"] = replace(benchmarks["paid"], paid_to_reported=found)
    return benchmarks


def _fit_basis(
    segments: Sequence[Segment],
    basis: Basis,
    say: Floats,
    column: int,
    ages: Ints,
    settings: Settings,
    rows: Rows,
) -> Benchmark:
    truncation_age, given = int(ages[-1]), settings.benchmark
    line, fit = _centre(segments, basis, say, given, truncation_age, rows)
    line = _with_cohorts(line, segments, basis, given, rows)
    line = _with_alpha(line, list(compress(segments, say > MEMBER_WEIGHT)), basis, given, rows)
    rows.parameters("benchmark", basis, True, **vars(line.curve), truncation_age=truncation_age)
    excess = fit_excess(segments, basis, line.curve, truncation_age, settings.large_losses, rows)

    def links_about(curves: Sequence[Floats]) -> LinkBenchmark:
        return fit_line_links(segments, basis, curves, say, settings.development, line.supplied)

    curves = [line.shares_for(segment, ages) for segment in segments]
    links, tail = links_about(curves), Tail(column, (), SUPPLIED_TAIL_CV)
    if not line.supplied:
        column = min(column, len(links.gap))
        weibull = shares_of(GrowthCurve(line.shape, line.scale), ages, segments[0])
        seen = np.average([factors_of(each)[:column] for each in curves], axis=0, weights=say)
        tail = fit_tail(
            seen + links.gap[:column],
            np.array(links.gap_variance[:column]),
            weibull,
            tail_cv(fit, ages[[column, -1]]),
            ages,
            segments[0].grid.origin_months,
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
        line, excess=excess, links=links, tail=tail, lone=bool((say > MEMBER_WEIGHT).sum() < 2)
    )


def _truncation_age(segments: Sequence[Segment], settings: Settings, rows: Rows) -> int:
    grid, wanted = segments[0].grid, settings.development.truncation_age
    oldest = max(int(segment.ages[0]) for segment in segments)
    earliest, usual = (
        max(oldest, grid.origin_months),
        max(DEFAULT_TRUNCATION_AGE, oldest + MIN_TAIL_MONTHS),
    )
    for given in (settings.benchmark.paid, settings.benchmark.reported):
        if given and given.ages:
            has_tail = given.factors[-1] > 1
            earliest = max(earliest, given.ages[-1] + has_tail)
            usual = max(usual, given.ages[-1] + has_tail * MIN_TAIL_MONTHS)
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
    say: Floats,
    settings: BenchmarkSettings,
    truncation_age: int,
    rows: Rows,
) -> tuple[Benchmark, CurveFit | None]:
    """The line's own benchmark, with an alpha that cross-validation may yet replace."""
    alpha = DEFAULT_ALPHA if isinstance(settings.alpha, str) else settings.alpha
    given: GivenBenchmark | None = getattr(settings, basis)
    if given and given.ages:
        origin_months = segments[0].grid.origin_months
        table = factor_curve(given.ages, given.factors, origin_months, truncation_age)
        return Benchmark(table.shape, table.scale, alpha, truncation_age, True, table=table), None
    if given and given.shape and given.scale:
        return Benchmark(given.shape, given.scale, alpha, truncation_age, True), None
    pooled = fit_line_curve(segments, basis, say)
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
    # By default the parameter says enough: most small lines would have this finding for ever.
    if not found and "alpha" in settings.model_fields_set:
        rows.finding(
            "info",
            "alpha_assumed",
            f"Cross-validation needs {MIN_ALPHA_SEGMENTS} segments whose {basis} losses show their "
            f"speed, and the line has fewer. benchmark.alpha is taken as {line.alpha:g}.",
            basis,
        )
    return replace(line, alpha=alpha) if found else line
