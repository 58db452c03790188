"""The pattern step: a segment's development, blended with its line's, and its used premium."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.config.settings import RunSettings, Settings
from capecod.development import CurveFit, LinkRatios
from capecod.development.position import position
from capecod.development.tails import with_tail
from capecod.development.timing import timing_of
from capecod.judgement import Pair
from capecod.methods import ultimates_by
from capecod.results.rows import Finding, Rows
from capecod.steps.judging import both_ways
from capecod.steps.patterns.benchmark import fit_alone
from capecod.steps.patterns.comparisons import OwnLosses
from capecod.steps.patterns.drafts import draft_patterns, mixed
from capecod.steps.patterns.judged_pattern import judged_factors, with_factors
from capecod.steps.patterns.line_benchmark import Benchmark, LineBenchmark
from capecod.steps.patterns.links import add_link_ratios, diagonal_shares
from capecod.steps.patterns.own_curve import fit_own_curves
from capecod.steps.prices import Prices, prices_of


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
    ultimates: dict[str, Floats]  # by the methods that take no judgement; NaN for no answer
    links: LinkRatios
    tail_error: float  # the standard error of the log of the factor beyond the links
    tails: dict[str, float]  # that factor by each kind of evidence alone
    prices: Prices | None = None  # None: no inflation is taken out or put in


def fit_patterns(
    segments: Pair[Segment],
    lines: Pair[LineBenchmark],
    settings: RunSettings,
    rows: Rows,
) -> Pair[dict[Basis, Pattern]]:
    """The segment's pattern on each basis that it has."""
    segment, development = segments.indicated, settings.development
    # A benchmark kept from an earlier run may not have seen this segment's oldest age.
    truncation_age = max(each.truncation_age for each in lines.indicated.bases.values())
    ages = segment.grid.ages(max(truncation_age, int(segment.ages[0])))
    actual, fits, ultimates = replace(segment, triangles=segment.actual), {}, {}
    for basis in segment.triangles:
        by_method, fits[basis] = fit_own_curves(actual, basis, development, rows)
        rows.findings(_negative_balance_findings(actual, basis))
        own = OwnLosses(actual, basis, by_method, int(ages[-1]), settings, rows)
        ultimates[basis] = ultimates_by(judgement_applies=False, evidence=own)

    def patterns(given: tuple[Segment, LineBenchmark], rows: Rows) -> dict[Basis, Pattern]:
        (segment, line), own = given, fits
        if segment.given or segment.entries:
            own = {basis: fit_own_curves(segment, basis, development, Rows())[1] for basis in fits}
        return _patterns(segment, line, own, ultimates, ages, settings, rows)

    judged, selected = None, segments.selected
    if selected.judgement.bears_on_patterns:
        judged = selected.excluding(selected.entries), lines.selected
    return both_ways(patterns, Pair((segment, lines.indicated), judged), rows)


def _patterns(
    segment: Segment,
    line: LineBenchmark,
    fits: Mapping[Basis, CurveFit | None],
    ultimates: Mapping[Basis, dict[str, Floats]],
    ages: Ints,
    settings: Settings,
    rows: Rows,
) -> dict[Basis, Pattern]:
    development, by_links = settings.development, settings.development.pattern == "link_ratios"
    drafts = draft_patterns(segment, line.bases, fits, ages, development, rows)
    if by_links and (pooling := line.pooling.get(str(segment.key.segment), 1.0)) < 1:
        rows.parameters("link_ratios", None, pooling=pooling)
        own = fit_alone(segment, settings)
        alone = draft_patterns(segment, own, fits, ages, development, Rows())
        drafts = {basis: mixed(each, alone[basis], pooling) for basis, each in drafts.items()}
    patterns: dict[Basis, Pattern] = {}
    prices = None
    for basis, draft in drafts.items():
        fitted = diagonal_shares(draft.links, ages, draft.shares) if by_links else draft.shares
        selected, entries = fitted, segment.judgement.of("factor", "tail", basis=basis)
        judged = judged_factors(entries, selected, ages)
        if entries:
            selected = with_factors(selected, judged, ages, draft.links if by_links else None)
        if settings.stress.tail != 1:
            column = len(segment.triangles[basis].ages) - 1
            selected = with_tail(selected, column, selected[column] ** -settings.stress.tail)
        if not patterns:  # paid is first
            prices = prices_of(segment, ages, selected, settings)
        if by_links:
            add_link_ratios(draft.links, judged, ages, basis, rows)
        _add_cohort(segment, basis, line.bases[basis], rows)
        rows.add(
            "patterns",
            basis=basis,
            age=ages,
            own=np.nan if draft.own is None else draft.own,
            benchmark=draft.benchmark,
            selected=selected,
            credibility=draft.credibility,
        )
        patterns[basis] = Pattern(
            ages,
            selected,
            fitted,
            *_used_premium(segment, basis, ages, selected, prices),
            ultimates[basis],
            draft.links,
            draft.tail_error,
            draft.tails,
            prices,
        )
    return patterns


def _used_premium(
    segment: Segment, basis: Basis, ages: Ints, selected: Floats, prices: Prices | None
) -> tuple[Ints, Floats, Floats, Floats]:
    """Each origin's latest column, share emerged, used premium and loss ratio on that."""
    triangle = segment.triangles[basis]
    latest, latest_ages, _ = position(triangle, segment.ages)
    starts = ages.searchsorted(latest_ages)
    emerged = selected[starts] / segment.earned
    if segment.season.written is not None:
        emerged = _by_own_months(segment, ages, selected, latest_ages)
    emerged = np.minimum(emerged, max(selected.max(), 1.0))
    usable = (segment.premium > 0) & (triangle.latest_column >= 0)
    used_premium = np.where(usable, segment.premium * emerged, 0.0)
    observed = (
        latest
        * (prices.current if prices else 1)
        / np.where(used_premium > 0, used_premium, np.nan)
    )
    return starts, emerged, used_premium, observed


def _by_own_months(segment: Segment, ages: Ints, selected: Floats, latest_ages: Ints) -> Floats:
    """The share emerged of underwriting periods, each by the months in which it was written."""
    accidents = np.array([segment.accidents_of(row) for row in range(len(segment.origins))])
    # The pattern is that of the earlier periods, since the newest has no link yet.
    usual = accidents[: max(len(accidents) - 1, 1)].sum(axis=0)
    timing = timing_of(ages, selected, usual + 1e-6 * usual.max())
    shares = [
        timing.emerged_of(own)[age - 1] for own, age in zip(accidents, latest_ages, strict=True)
    ]
    return np.maximum(shares, 1e-12)


def _add_cohort(segment: Segment, basis: Basis, benchmark: Benchmark, rows: Rows) -> None:
    if benchmark.cohorts:
        curve, name = (
            benchmark.curve_for(segment),
            benchmark.cohort_of.get(str(segment.key.segment)),
        )
        rows.add("cohorts", basis=basis, cohort=name, shape=curve.shape, scale=curve.scale)


def _negative_balance_findings(segment: Segment, basis: Basis) -> Iterator[Finding]:
    negative = segment.triangles[basis].latest < 0
    if negative.any():
        yield Finding(
            "info",
            "negative_balance",
            f"Cumulative {basis} losses are negative for "
            f"{segment.grid.labels(segment.origins[negative])}. Curves in the LDF form are fitted "
            "without these origins, and clark_ldf does not develop them.",
            basis,
        )
