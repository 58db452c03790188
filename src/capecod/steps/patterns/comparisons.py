"""The methods that take no judgement, each on the segment's own development alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capecod.arrays import Flags, Floats, generator, known_sum
from capecod.assumptions.tails import LONG_TAIL_FACTOR
from capecod.book import Basis, Segment
from capecod.config.settings import RunSettings
from capecod.development import (
    ChainLadder,
    ClarkReserve,
    CurveFit,
    Tabulated,
    cape_cod,
    clark_reserve,
    mack,
    merz_wuthrich,
    odp_bootstrap,
)
from capecod.results.rows import Finding, Rows
from capecod.steps.patterns.curve_rows import curve_parameters

PERCENTILES = np.array([0.5, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.5])
TOTAL = np.array(["NaT"], "datetime64[M]")  # the origin of a row for all origins


@dataclass(frozen=True, eq=False)
class OwnLosses:
    """What such a method has to go on: one basis of a segment, with nothing set aside."""

    segment: Segment
    basis: Basis
    curves: dict[str, CurveFit | None]  # by Clark method
    truncation_age: int
    settings: RunSettings
    rows: Rows

    @cached_property
    def textbook(self) -> dict[str, Floats]:
        simulations, seed = self.settings.ranges.bootstrap, self.settings.seed
        return textbook_ultimates(self.segment, self.basis, simulations, seed, self.rows)

    @cached_property
    def clark(self) -> dict[str, Floats]:
        return clark_ultimates(
            self.segment, self.basis, self.curves, self.truncation_age, self.rows
        )


def by_chain_ladder(own: OwnLosses) -> Floats | None:
    return own.textbook.get("chain_ladder")


def by_cape_cod(own: OwnLosses) -> Floats | None:
    return own.textbook.get("cape_cod")


def by_clark_ldf(own: OwnLosses) -> Floats:
    return own.clark["clark_ldf"]


def by_clark_cape_cod(own: OwnLosses) -> Floats:
    return own.clark["clark_cape_cod"]


def textbook_ultimates(
    segment: Segment, basis: Basis, simulations: int, seed: int, rows: Rows
) -> dict[str, Floats]:
    """Ultimates by chain ladder and Cape Cod. `simulations` are those of the bootstrap."""
    triangle = segment.triangles[basis]
    passed = np.minimum(segment.ages / segment.grid.origin_months, 1)  # a textbook has no seasons
    result = cape_cod(triangle, segment.premium / passed, segment.ages)
    ladder = result.chain_ladder
    rows.parameters("cape_cod", basis, loss_ratio=result.loss_ratio)

    # Without a factor, the oldest origin's reserve of 0 would pass for the method's answer.
    linked = (triangle.known[:, 1:] & triangle.known[:, :-1]).any(axis=0)
    if not (linked & ~ladder.assumed & (ladder.factors > 0)).any():
        if np.nan_to_num(triangle.latest).any():
            message = (
                f"The {basis} triangle has no usable factor from one age to the next, so there "
                "is no estimate by chain_ladder or cape_cod."
            )
            rows.finding("info", "factor_unusable", message, basis)
        return {}

    errors = mack(triangle, ladder)
    _add_standard_errors(
        segment,
        basis,
        "chain_ladder",
        errors.reserves,
        errors.process_standard_errors,
        errors.parameter_standard_errors,
        rows,
        _one_year_errors(segment, basis, ladder),
    )
    if simulations:
        _add_bootstrap(segment, basis, ladder, simulations, seed, rows)

    def factors(which: Flags) -> str:
        ages = triangle.ages[:-1][which].tolist()
        more = f" and {len(ages) - 6} more" if len(ages) > 6 else ""
        return f"The {basis} factor from age {', '.join(map(str, ages[:6]))}{more}"

    if ladder.assumed.any() and triangle.latest[triangle.latest_column >= 0].any():
        rows.finding(
            "info",
            "factor_assumed",
            f"{factors(ladder.assumed)} is 0 over 0. chain_ladder and cape_cod take it as 1, "
            "and so leave out any development there.",
            basis,
        )
    unusable = ~(ladder.factors > 0)
    if unusable.any():
        rows.finding(
            "info",
            "factor_unusable",
            f"{factors(unusable)} is undefined, zero or negative. For the origins that pass "
            "through it, chain_ladder and cape_cod have no estimate or one not to rely on.",
            basis,
        )
    return {"chain_ladder": ladder.ultimates, "cape_cod": result.ultimates}


def _one_year_errors(segment: Segment, basis: Basis, ladder: ChainLadder) -> Floats | None:
    """None if an open origin lacks its latest cell, since more than a year would then emerge."""
    triangle = segment.triangles[basis]
    columns = triangle.latest_column
    is_open = (columns >= 0) & (columns < columns.max())
    is_behind = triangle.ages[columns] < segment.ages
    return None if (is_open & is_behind).any() else merz_wuthrich(triangle, ladder)


def _add_bootstrap(
    segment: Segment, basis: Basis, ladder: ChainLadder, simulations: int, seed: int, rows: Rows
) -> None:
    random = generator(seed, *segment.key, basis)
    found = odp_bootstrap(segment.triangles[basis], simulations, random, ladder)
    if found is None:
        message = (
            f"There is no {basis} odp_bootstrap. It needs a triangle without gaps, positive "
            "factors, more movements than parameters, and at least two simulations."
        )
        rows.finding("info", "bootstrap_unusable", message, basis)
        return
    if found.unsound:
        message = (
            f"In {found.unsound:,} of {simulations:,} simulations a {basis} factor divides by "
            "balances that sum to the wrong sign. Do not rely on the mean or the standard errors "
            "of odp_bootstrap here."
        )
        rows.finding("info", "bootstrap_unstable", message, basis)
    rows.parameters("odp_bootstrap", basis, scale=found.scale, simulations=simulations)
    errors = found.process_standard_errors, found.parameter_standard_errors
    _add_standard_errors(segment, basis, "odp_bootstrap", found.reserves, *errors, rows)
    origins = np.concatenate((segment.origins, TOTAL))
    rows.add(
        "bootstrap_percentiles",
        basis=basis,
        origin=origins.repeat(len(PERCENTILES)),
        percentile=np.tile(PERCENTILES, len(origins)),
        amount=np.percentile(found.outcomes, PERCENTILES, axis=0).T.ravel(),
    )


def clark_ultimates(
    segment: Segment, basis: Basis, fits: dict[str, CurveFit | None], through: int, rows: Rows
) -> dict[str, Floats]:
    """Ultimates at the age `through`, from each fit that converged."""
    losses = known_sum(np.abs(segment.triangles[basis].latest))
    ultimates, unfitted, uncertain = {}, [], []
    for method, fit in fits.items():
        if fit and fit.converged:
            result = clark_reserve(fit, through, segment.ages)
            ultimates[method] = result.ultimates
            rows.parameters(method, basis, True, **curve_parameters(fit))
            _add_standard_errors(segment, basis, method, *_with_totals(result), rows)
            if isinstance(fit.curve, Tabulated):
                rows.findings(_long_tail_findings(fit, through, method, basis))
            elif not result.parameter_standard_error <= losses:
                uncertain.append(method)
            continue
        ultimates[method] = np.full(len(segment.origins), np.nan)
        if method == "clark_ldf" or (segment.premium > 0).any():
            unfitted.append(method)
        if fit:
            rows.parameters(method, basis, False, shape=fit.curve.shape, scale=fit.curve.scale)
    # A segment with no losses has one finding that says so, in place of this one.
    if unfitted and any(fits.values()):
        rows.finding(
            "info",
            "curve_not_fitted",
            f"The segment's {basis} data do not fix a curve of their own, so there is no "
            f"estimate by {' or '.join(unfitted)}.",
            basis,
        )
    if uncertain:
        rows.finding(
            "info",
            "curve_uncertain",
            f"Do not rely on {' or '.join(uncertain)} here, nor on the segment's own curve: the "
            f"reserve's standard error is unknown or exceeds all {basis} losses to date.",
            basis,
        )
    return ultimates


def _long_tail_findings(
    fit: CurveFit, through: int, method: str, basis: Basis
) -> Iterator[Finding]:
    """A spline or isotonic curve has no standard error to reveal a wild tail, so test its size."""
    oldest = fit.triangle.ages[fit.triangle.latest_column.max()]
    seen, whole = fit.curve.share_emerged([oldest, through], *fit.triangle.spread)
    if whole / seen > LONG_TAIL_FACTOR:
        yield Finding(
            "warning",
            "tail_extrapolated",
            f"{method} and its curve have a {basis} tail factor of {whole / seen:.2f} from age "
            f"{oldest}. It comes from a Weibull and has no standard error: check it.",
            basis,
        )


def _with_totals(result: ClarkReserve) -> tuple[Floats, Floats, Floats]:
    return (
        np.concatenate((result.reserves, [result.reserve])),
        np.concatenate((result.process_standard_errors, [result.process_standard_error])),
        np.concatenate((result.parameter_standard_errors, [result.parameter_standard_error])),
    )


def _add_standard_errors(
    segment: Segment,
    basis: Basis,
    method: str,
    reserve: Floats,
    process: Floats,
    parameter: Floats,
    rows: Rows,
    one_year: Floats | None = None,
) -> None:
    rows.add(
        "standard_errors",
        basis=basis,
        method=method,
        origin=np.concatenate((segment.origins, TOTAL)),
        reserve=reserve,
        process_standard_error=process,
        parameter_standard_error=parameter,
        standard_error=np.hypot(process, parameter),
        one_year_standard_error=np.nan if one_year is None else one_year,
    )
