"""A segment's predictive distribution at each horizon. See docs/methods/ranges.md."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats, Ints, known_sum
from capecod.assumptions.ranges import SHOCK_PERSISTENCE_MULTIPLE
from capecod.assumptions.reserve_variance import (
    CLAIM_SIZE_MULTIPLE,
    DISAGREEMENT_MULTIPLE,
    HALF_CREDIBILITY_CLAIMS,
    LARGE_CV,
    LARGE_MOVEMENT_MULTIPLE,
    MODEL_ERROR_PER_SHOCK,
    ONE_BASIS_CV,
    ONE_BASIS_SERIAL_MULTIPLE,
    ONE_BASIS_TAIL_CV,
    RECOGNISED_LATER,
    REVEALED_IN_A_YEAR,
    SERIAL_MULTIPLE,
    TAIL_MULTIPLE,
)
from capecod.book import Basis, Segment
from capecod.config.ranges import Ranges
from capecod.reserving.distribution import mean_above_median, skew_of
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.basis_errors import Variances, blended
from capecod.steps.reserves.projection import Paths
from capecod.steps.reserves.selection import Selected


@dataclass(frozen=True, eq=False)
class Prediction:
    """A segment's rows of `uncertainty`. Each array has one value for each horizon."""

    horizon: list[str]
    basis: list[Basis]
    selected: Floats
    mean: Floats
    median: Floats
    process_standard_error: Floats
    parameter_standard_error: Floats
    model_standard_error: Floats
    standard_error: Floats
    shared_standard_error: Floats
    skew: Floats
    model_error: float


class Horizon(NamedTuple):
    name: str
    basis: Basis
    ends: Ints  # the column that each origin reaches


def horizons_of(segment: Segment, paths: Mapping[Basis, Paths]) -> list[Horizon]:
    """The first is the ultimate, and the last the one-year change."""
    basis, first = next(iter(paths.items()))
    last = np.full(len(segment.ages), len(first.ages) - 1)

    def after(months: int) -> Ints:
        return np.minimum(first.ages.searchsorted(segment.ages + months), last)

    return [
        Horizon("ultimate", basis, last),
        Horizon("last_age", basis, np.minimum(last, len(segment.triangles[basis].ages) - 1)),
        Horizon("one_year", basis, after(12)),
        *(Horizon("next_period", each, after(segment.grid.development_months)) for each in paths),
        Horizon("one_year_change", basis, after(12)),
    ]


def predict(
    segment: Segment,
    patterns: Mapping[Basis, Pattern],
    found: Selected,
    paths: Mapping[Basis, Paths],
    line: LineFit,
    settings: Ranges,
) -> Prediction:
    """With the selection as the median."""
    *horizons, change = horizons_of(segment, paths)
    basis, benchmark, one_basis = change.basis, line.benchmarks.indicated, len(paths) == 1
    selected = np.array([paths[each.basis].to_come(each.ends) for each in horizons])
    # Within a year, the other basis says little of the timing.
    links = [blended(found.errors, found.weights, each.ends) for each in horizons[:2]]
    links += [found.errors[each.basis].in_total(each.ends) for each in horizons[2:]]
    process, factors, tail = np.array(links).T
    part = _shares_of_whole(selected)
    suggested = [by_premium(segment, patterns[h.basis], line, h).sum() for h in horizons]
    expected = np.maximum(np.abs(selected), suggested)

    shocks, model_error = benchmark.risk.shocks, settings.model_error
    if model_error is None:
        measured = MODEL_ERROR_PER_SHOCK * shocks.standard_deviation
        model_error = float(np.hypot(measured, one_basis * ONE_BASIS_CV))
    serial = (SERIAL_MULTIPLE + one_basis * ONE_BASIS_SERIAL_MULTIPLE) * (process + factors)
    beyond = np.eye(len(part))[0] * (selected[0] - selected[1])
    tail = TAIL_MULTIPLE * tail + one_basis * (ONE_BASIS_TAIL_CV * beyond) ** 2
    omitted = (model_error * selected) ** 2 + DISAGREEMENT_MULTIPLE * found.disagreement * part**2
    claims = _unseen_claims(segment, found, line) * expected
    large = (LARGE_CV * _large_reserve(segment, found, basis)) ** 2 * part
    # Segments' factors come from one benchmark and the same years, so they err together more.
    correlation = min(SHOCK_PERSISTENCE_MULTIPLE * benchmark.bases[basis].links.correlation, 1)
    shared = correlation * process + max(correlation, shocks.shared) * (factors + serial)
    parts = [process + claims + large, factors + tail, serial + omitted]
    shared += shocks.shared * (omitted + tail)

    # The one-year change is the share of the ultimate's error that the year will bring to light.
    revealed = (1 - min(RECOGNISED_LATER, 1 - part[2])) * _revealed(found, change, links[0])
    variances = np.array([*parts, sum(parts), shared])
    errors = np.sqrt(np.column_stack((variances, revealed * variances[:, 0])))
    if settings.correlation_within is not None:
        errors[4] = errors[3] * settings.correlation_within**0.5
    tail_share = np.append(tail / (variances[3] + 1e-300), 0.0)
    skew = skew_of(np.append(selected, selected[0]), errors[3], tail_share)
    median = np.append(selected, 0.0)
    return Prediction(
        [each.name for each in (*horizons, change)],
        [each.basis for each in (*horizons, change)],
        median,
        median + mean_above_median(errors[3], skew),
        median,
        process_standard_error=errors[0],
        parameter_standard_error=errors[1],
        model_standard_error=errors[2],
        standard_error=errors[3],
        shared_standard_error=errors[4],
        skew=skew,
        model_error=model_error,
    )


def recentred(
    prediction: Prediction,
    segment: Segment,
    paths: Mapping[Basis, Paths],
    measure: str,
    raised: Floats,
) -> Prediction:
    """The same distribution, moved so that its `measure` is what these paths lead to.

    What overrides have `raised` the origins by is taken to be as uncertain as a large claim.
    """
    selected = np.array([paths[h.basis].to_come(h.ends) for h in horizons_of(segment, paths)])
    added = LARGE_CV * np.linalg.norm(raised) * np.sqrt(_shares_of_whole(selected))
    selected[-1] = 0  # next year's change
    error = np.hypot(prediction.standard_error, added)
    excess = mean_above_median(error, prediction.skew)
    median = selected if measure == "median" else selected - excess
    return replace(
        prediction,
        selected=selected,
        mean=median + excess,
        median=median,
        model_standard_error=np.hypot(prediction.model_standard_error, added),
        standard_error=error,
    )


def _shares_of_whole(selected: Floats) -> Floats:
    """Each horizon's amount as a share of the first's, which is the ultimate's."""
    return np.append(1, np.minimum(np.abs(selected[1:] / (selected[0] or np.inf)), 1))


def by_premium(segment: Segment, pattern: Pattern, line: LineFit, horizon: Horizon) -> Floats:
    """What each origin's premium alone suggests is to come, at its line's loss ratio."""
    shares = pattern.selected
    to_come = shares[np.minimum(horizon.ends, len(shares) - 1)] / shares[-1] - pattern.emerged
    pool = line.pools[horizon.basis].indicated
    return np.fmax(segment.premium, 0) * ((pool.mean or 0) * pool.unit) * to_come.clip(0)


def _unseen_claims(segment: Segment, found: Selected, line: LineFit) -> float:
    """The variance per unit of payments from claims larger than its ordinary links show."""
    benchmark, basis = line.benchmarks.indicated, next(iter(segment.actual))
    size = (
        CLAIM_SIZE_MULTIPLE
        * benchmark.risk.claim_size
        * (not benchmark.bases[basis].single_segment)
    )
    size *= benchmark.pooling.get(str(segment.key.segment), 1.0)
    losses = known_sum(np.abs(list(segment.actual.values())[-1].latest))
    variance = size / (1 + losses / (HALF_CREDIBILITY_CLAIMS * size)) if size else 0.0
    if segment.large and (ultimate := np.abs(found.ultimate).sum()):
        variance += LARGE_MOVEMENT_MULTIPLE * (segment.large.to_date**2).sum() / ultimate
    return variance


def _large_reserve(segment: Segment, found: Selected, basis: Basis) -> float:
    """What is to come above a cap, or on events and large claims that are known."""
    excess = known_sum(found.estimates[basis].excess)
    excess -= known_sum(segment.excess[basis].latest) if basis in segment.excess else 0.0
    amounts = [excess, *(e.value - getattr(e, basis) for e in segment.judgement.of("event"))]
    if segment.large:
        so_far = replace(segment.triangles[basis], cumulative=segment.large.large[basis]).latest
        amounts += list(np.nan_to_num(segment.large.to_date - so_far))
    return float(np.linalg.norm(amounts))


def _revealed(found: Selected, year: Horizon, ultimate: Variances) -> float:
    """As in Merz and Wüthrich: the year's own errors in full, and a share of the later factors'."""
    weights = {
        b: found.weights[b] * each.to_ultimate(year.ends) for b, each in found.errors.items()
    }
    process, *fitted = blended(found.errors, weights, year.ends)
    later = max(ultimate.factors + ultimate.tail - sum(fitted), 0)
    revealed = process + sum(fitted) + REVEALED_IN_A_YEAR * later
    return min(revealed / sum(ultimate), 1.0) if sum(ultimate) > 0 else 1.0
