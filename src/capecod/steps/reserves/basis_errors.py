"""The errors of one basis's projections: they weigh the bases, and give the ranges their core."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.ranges import BASES_CORRELATION
from capecod.assumptions.reserve_variance import DEFAULT_DISPERSION
from capecod.book import Basis, Segment
from capecod.development.link_sums import mean_balance
from capecod.reserving.variances import Projector, errors_of, projector_of
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit


class Variances(NamedTuple):
    process: float
    factors: float
    tail: float


@dataclass(frozen=True, eq=False)
class BasisErrors:
    """A segment's origins on one basis, ready to be projected to any horizon."""

    projector: Projector
    expected: Floats
    starts: Ints
    earned: Floats
    bound: Floats  # below 1 where the a priori bounds the error of a young origin

    def by_origin(self) -> Floats:
        """The variance of each origin's ultimate."""
        return self._errors(None, 1.0)[0]

    def in_total(self, ends: Ints | None = None, weights: Floats | float = 1.0) -> Variances:
        """Of the weighted projections to these columns, or to ultimate."""
        return Variances(*self._errors(ends, weights)[1:])

    def to_ultimate(self, ends: Ints) -> Floats:
        """The factors that carry a surprise at these columns on to the ultimate."""
        shares = self.projector.shares
        return 1 / shares[np.clip(ends, self.starts, len(shares) - 1)]

    def _errors(
        self, ends: Ints | None, weights: Floats | float
    ) -> tuple[Floats, float, float, float]:
        ends = self.starts + len(self.projector.shares) if ends is None else ends
        return errors_of(
            self.projector, self.expected, self.starts, ends, self.earned * weights, self.bound
        )


def basis_errors(
    segment: Segment, basis: Basis, pattern: Pattern, ultimate: Floats, cv: Floats, line: LineFit
) -> BasisErrors:
    triangle, links, starts = segment.triangles[basis], pattern.links, pattern.starts
    expected = np.abs(ultimate) / segment.earned
    # Scale the noise up to the expected size, so that a lucky segment does not look stable.
    expected_size = float(expected @ pattern.selected[starts]) / len(starts)
    shortfall = max(expected_size / max(mean_balance(triangle), 1e-12), 1)
    noise = links.noise * shortfall ** line.benchmarks.indicated.bases[basis].links.size_power
    usual = DEFAULT_DISPERSION * expected.sum() / len(starts)
    projector = projector_of(pattern.fitted, noise, links.covariance, usual, pattern.tail_error)
    free = BasisErrors(projector, expected, starts, segment.earned, np.ones(len(starts)))
    bound = (cv * ultimate) ** 2
    ratio = free.by_origin() / np.where(bound > 0, bound, np.inf)
    ratio *= np.maximum(1 - pattern.emerged, 0)
    return BasisErrors(projector, expected, starts, segment.earned, 1 / np.sqrt(1 + ratio))


def blended(
    errors: Mapping[Basis, BasisErrors], weights: Mapping[Basis, Floats], ends: Ints
) -> Variances:
    """Of the weighted average of the bases. Their tails lead to one ultimate, and so err as one."""
    parts = [each.in_total(ends, weights[basis]) for basis, each in errors.items()]
    if len(parts) == 1:
        return parts[0]
    correlations = BASES_CORRELATION, BASES_CORRELATION, 1.0
    return Variances(
        *(
            one + other + 2 * correlation * math.sqrt(one * other)
            for one, other, correlation in zip(*parts, correlations, strict=True)
        )
    )
