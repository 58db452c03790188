"""The errors of a segment's projections: they weigh the bases, and give the ranges their width."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints, known_sum
from capecod.book import Basis, Segment
from capecod.development.link_sums import size_of
from capecod.reserving.errors import BASES_CORRELATION, Projector, errors_of, projector_of
from capecod.results.rows import Rows
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.estimates import Estimates
from capecod.steps.reserves.projection import Paths

MODEL_CV = 0.1  # of the reserve, for all that the model leaves out
RUNNING_ON = 0.5  # of the other variances: errors run on from age to age
EXCESS_CV = 0.5  # of the reserve above a large-loss cap
SHARED_MODEL_ERROR = 0.5  # the share of its variance that a line's segments have in common
USUAL_DISPERSION = 0.1  # of an origin's ultimate, in a line with no link ratios
COLUMNS = (
    "selected",
    "process_standard_error",
    "parameter_standard_error",
    "model_standard_error",
    "standard_error",
    "shared_standard_error",
)


@dataclass(frozen=True, eq=False)
class Outlook:
    """A segment's origins on one basis, ready to be projected to any horizon."""

    projector: Projector
    expected: Floats
    starts: Ints
    scale: Floats  # below 1 where the a priori bounds the error of a young origin

    def errors(
        self, ends: Ints | None = None, weights: Floats | float = 1.0
    ) -> tuple[Floats, float, float]:
        """Of the weighted projections to these columns, or to ultimate."""
        ends = self.starts + len(self.projector[0]) if ends is None else ends
        return errors_of(self.projector, self.expected, self.starts, ends, self.scale * weights)


def outlook_of(
    segment: Segment, basis: Basis, pattern: Pattern, ultimate: Floats, cv: Floats, line: LineFit
) -> Outlook:
    triangle, links, starts = segment.triangles[basis], pattern.links, pattern.starts
    expected = np.abs(ultimate) / segment.earned
    # A segment with far fewer losses than expected is not the quieter for it.
    shortfall = (
        float(expected @ pattern.selected[starts]) / len(starts) / max(size_of(triangle), 1e-12)
    )
    noise = (
        links.noise * max(shortfall, 1) ** line.benchmarks.indicated.bases[basis].links.size_power
    )
    usual = USUAL_DISPERSION * expected.sum() / len(starts)
    projector = projector_of(pattern.fitted, noise, links.covariance, usual, pattern.tail_error)
    free = Outlook(projector, expected, starts, segment.earned)
    bound = (cv * ultimate) ** 2
    ratio = free.errors()[0] / np.where(bound > 0, bound, np.inf)
    ratio *= np.maximum(1 - pattern.emerged, 0)
    return Outlook(projector, expected, starts, segment.earned / np.sqrt(1 + ratio))


def add_uncertainty(
    segment: Segment,
    outlooks: Mapping[Basis, Outlook],
    weights: Mapping[Basis, Floats],
    paths: Mapping[Basis, Paths],
    disagreement: float,
    estimates: Mapping[Basis, Estimates],
    line: LineFit,
    rows: Rows,
) -> None:
    """The selected amount and the standard errors of what is still to come, at each horizon."""
    basis, first = next(iter(paths.items()))
    last = len(first.ages) - 1

    def after(months: int) -> Ints:
        return np.minimum(first.ages.searchsorted(segment.ages + months), last)

    ultimate = np.full(len(segment.ages), last)
    horizons = [
        ("ultimate", basis, ultimate),
        ("last_age", basis, np.minimum(ultimate, len(segment.triangles[basis].ages) - 1)),
        ("one_year", basis, after(12)),
    ]
    horizons += [("next_period", each, after(segment.grid.development_months)) for each in paths]
    whole = first.to_come(ultimate)
    excess = known_sum(estimates[basis].excess)
    excess -= known_sum(segment.excess[basis].latest) if basis in segment.excess else 0.0
    found = []
    for horizon, basis, end in horizons:
        selected = paths[basis].to_come(end)
        if horizon in ("ultimate", "last_age"):
            process, parameter = _blended(outlooks, weights, end)
        else:  # so soon, the other basis says little of the timing
            _, process, parameter = outlooks[basis].errors(end)
        part = min(abs(selected / whole), 1.0) if whole else 0.0
        omitted = (MODEL_CV * selected) ** 2
        model = RUNNING_ON * (process + parameter) + omitted
        model += part**2 * (2 * disagreement + (EXCESS_CV * excess) ** 2)
        shared = line.benchmarks.indicated.bases[basis].links.correlation * (process + parameter)
        shared += SHARED_MODEL_ERROR * omitted
        variances = process, parameter, model, process + parameter + model, shared
        found.append([selected, *map(math.sqrt, variances)])
    rows.add(
        "uncertainty",
        horizon=[horizon for horizon, _, _ in horizons],
        basis=[basis for _, basis, _ in horizons],
        **dict(zip(COLUMNS, np.array(found).T, strict=True)),
    )


def _blended(
    outlooks: Mapping[Basis, Outlook], weights: Mapping[Basis, Floats], end: Ints
) -> tuple[float, float]:
    """The process and parameter variances of the weighted average of the bases."""
    parts = [each.errors(end, weights[basis])[1:] for basis, each in outlooks.items()]
    if len(parts) == 1:
        return parts[0]
    process, parameter = (
        one + other + 2 * BASES_CORRELATION * math.sqrt(one * other)
        for one, other in zip(*parts, strict=True)
    )
    return process, parameter
