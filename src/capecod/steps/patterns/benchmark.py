"""The benchmark step: one curve for each line and basis, supplied or pooled."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from capecod.arrays import Floats
from capecod.assumptions.tails import DEFAULT_TRUNCATION_AGE, MIN_TAIL_MONTHS
from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.development.common_ultimate import fit_paid_to_reported, mature_losses
from capecod.development.likeness import history_size, likeness, pooling
from capecod.judgement import Entry, Pair
from capecod.results.rows import Rows
from capecod.steps.judging import both_ways
from capecod.steps.patterns.basis_benchmark import fit_basis
from capecod.steps.patterns.cohorts import unknown_member_findings
from capecod.steps.patterns.line_benchmark import Benchmark, LineBenchmark
from capecod.steps.patterns.line_curve import fit_line_curve
from capecod.steps.patterns.line_risk import fit_line_risk

MIN_WEIGHT = 1e-6  # not 0, since a dissimilar segment may be the line's only one on a basis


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
    rows.findings(unknown_member_findings(segments, settings.benchmark.cohorts))
    similarity, line_weights = np.ones((2, len(segments)))
    given = settings.benchmark
    # Cohorts and supplied benchmarks are the actuary's choice, so no segment is weighted down.
    if len(segments) > 1 and given.cohorts in (1, {}) and not (given.paid or given.reported):
        similarity = _likeness(segments)
        histories = [max(map(history_size, each.triangles.values())) for each in segments]
        line_weights = pooling(similarity, np.array(histories))
    bases = _fit(segments, np.maximum(similarity, MIN_WEIGHT), truncation_age, settings, rows)
    basis, first = next(iter(bases.items()))
    risk = fit_line_risk(segments, basis, first.links)
    shocks = risk.shocks
    rows.parameters("ranges", basis, claim_size=risk.claim_size, shock=shocks.standard_deviation)
    years = {f"year_{at}": score for at, score in enumerate(shocks.scores, 1) if score}
    if years:
        rows.parameters("calendar", basis, True, **years)
    pooled = {
        str(s.key.segment): float(w) for s, w in zip(segments, line_weights, strict=True) if w < 1
    }
    return LineBenchmark(bases, pooled, risk)


def _likeness(segments: Sequence[Segment]) -> Floats:
    """(segments,): similarity to the line, from 0 to 1, on the basis where it is lower."""
    similarity = np.ones(len(segments))
    for basis in BASES:
        having = [at for at, segment in enumerate(segments) if basis in segment.triangles]
        if len(having) > 1:
            own = [segments[at] for at in having]
            ages = max((each.triangles[basis].ages for each in own), key=len)
            curve = fit_line_curve(own, basis, np.ones(len(own))).curve
            shares = curve.share_emerged(ages, *own[0].spread)
            found = likeness([each.triangles[basis] for each in own], shares, ages)
            similarity[having] = np.minimum(similarity[having], found)
    return similarity


def fit_alone(segment: Segment, settings: Settings) -> dict[Basis, Benchmark]:
    """The benchmark that the segment would have in a line of its own."""
    truncation_age = _truncation_age([segment], settings, Rows())
    return _fit([segment], np.ones(1), truncation_age, settings, Rows())


def _fit(
    segments: Sequence[Segment],
    weights: Floats,
    truncation_age: int,
    settings: Settings,
    rows: Rows,
) -> dict[Basis, Benchmark]:
    ages, benchmarks = segments[0].grid.ages(truncation_age), {}
    histories = weights * [
        max(map(history_size, each.triangles.values())) + 1e-9 for each in segments
    ]
    columns = [len(segment.grid.ages(int(segment.ages[0]))) - 1 for segment in segments]
    # The tail starts where most of the line's data end, however far a small segment's run.
    column = int(np.quantile(columns, 0.5, weights=histories, method="inverted_cdf"))
    for basis in BASES:
        having = np.array([basis in segment.triangles for segment in segments])
        if having.any():
            own = list(compress(segments, having))
            benchmarks[basis] = fit_basis(own, basis, weights[having], column, ages, settings, rows)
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
    if found := fit_paid_to_reported(losses, weights[both], column):
        rows.parameters("benchmark", "paid", paid_to_reported=found.ratio)
        benchmarks["paid"] = replace(benchmarks["paid"], paid_to_reported=found)
    return benchmarks


def _truncation_age(segments: Sequence[Segment], settings: Settings, rows: Rows) -> int:
    grid, wanted = segments[0].grid, settings.development.truncation_age
    oldest = max(int(segment.ages[0]) for segment in segments)
    earliest = max(oldest, math.ceil(sum(segments[0].spread)))
    usual = max(DEFAULT_TRUNCATION_AGE, oldest + MIN_TAIL_MONTHS)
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
