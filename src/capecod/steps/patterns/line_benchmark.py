"""What the benchmark step gives a line, and the patterns that follow from it."""

import math
from dataclasses import dataclass, field

from capecod.accident_date import incurred_share
from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.development import (
    GrowthCurve,
    LinkBenchmark,
    Tabulated,
)
from capecod.development.common_ultimate import PaidToReported
from capecod.development.curves import Curve
from capecod.development.tails import Tail
from capecod.steps.patterns.excess import Excess
from capecod.steps.patterns.line_risk import LineRisk
from capecod.steps.patterns.links import factors_of, shares_by


@dataclass(frozen=True)
class Benchmark:
    """A line's Burr curve on one basis, and the age at which development is taken to end."""

    shape: float
    scale: float
    alpha: float
    truncation_age: int
    supplied: bool = False
    identified: bool = True  # whether the curve is known well enough to give a tail
    # Whether it is fitted to one segment, whose last factors the tail then follows already.
    single_segment: bool = False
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
        """These shares with the line's tail, scaled for a cohort by its last factor's growth."""
        scale, column = 1.0, self.tail.column
        if self.cohorts and column:
            own, line = self.shares_for(segment, ages), shares_of(self.curve, ages, segment)
            growth = [math.log(each[column] / each[column - 1]) for each in (own, line)]
            scale = growth[0] / growth[1] if growth[1] > 0 else 1.0
        return shares if self.supplied else self.tail.after(shares, scale)

    def linked_shares(self, segment: Segment, ages: Ints) -> Floats:
        """The benchmark's shares with its tail, and the line's link ratios where it has them."""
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
    emerged = curve.share_emerged(ages, *segment.spread)
    if not segment.season.is_even:  # a curve spreads the business evenly over the origin period
        incurred = segment.season.incurred_by(segment.origins[-1], ages, *segment.spread)
        emerged *= incurred / incurred_share(ages, *segment.spread)
    return emerged / emerged[-1]
