"""Fit one filter to a pool's loss ratios, frequencies or severities, and apply it to a segment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from capecod import loss_ratios
from capecod.arrays import Flags, Floats, generator
from capecod.book import Basis, Key
from capecod.config.kalman import Kalman
from capecod.loss_ratios import Bags, Prior, Smoothed, VarianceFit, Variances
from capecod.loss_ratios.fitted_start import in_diffuse_units
from capecod.loss_ratios.kalman import informative
from capecod.results.rows import Rows, Severity
from capecod.steps.smoothing.cycle import Cycle
from capecod.steps.smoothing.kalman_variables import QUARTERS

Subject = Literal["loss ratio", "frequency", "severity"]


@dataclass(frozen=True)
class PoolFit:
    """All that a segment needs from its pool, in plain values that JSON can hold."""

    power: float
    mean: float | None = None  # None: the pool has no used premium
    between: float | None = None  # None: ending levels are not credibility-weighted
    drift: float = 0.0
    noise: float | None = None  # None: too little data for Q and R, so segments get Cape Cod
    size_power: float = 0.0
    bag_drift: tuple[float, ...] = ()
    bag_noise: tuple[float, ...] = ()
    multiplicative: bool = True
    dispersion: float | None = None  # None: the start is diffuse
    bag_dispersion: tuple[float, ...] = ()
    coefficients: dict[str, float] = field(default_factory=dict)
    unit: float = 1.0  # a frequency, severity or loss cost is filtered relative to the pool's
    cycles: dict[str, Cycle] = field(default_factory=dict)  # by line
    frequency: "PoolFit | None" = None
    severity: "PoolFit | None" = None
    excluded: tuple[str, ...] = ()  # the origins that a judged fit leaves out


class Series(NamedTuple):
    """What is smoothed for one segment."""

    key: Key
    observed: Floats
    weights: Floats
    variables: Mapping[str, Floats]

    def table(self, names: Sequence[str]) -> Floats:
        """Periods down and variables across. One that the segment lacks has no effect on it."""
        return np.column_stack([self.variables.get(x, np.zeros(len(self.weights))) for x in names])

    def effect(self, coefficients: Mapping[str, float]) -> Floats:
        names = sorted(coefficients)
        if not names:
            return np.ones(len(self.weights))
        return loss_ratios.effect_of(self.table(names), [coefficients[name] for name in names])

    def deflated(self, effect: Floats, power: float) -> "Series":
        observed, weights = loss_ratios.deflate(self.observed, self.weights, effect, power)
        return self._replace(observed=observed, weights=weights)

    def in_multiples_of(self, unit: float) -> "Series":
        return self._replace(observed=self.observed / unit, weights=self.weights * unit)

    def kept(self, bags: int, seed: int) -> Flags:
        known = informative(self.observed, self.weights)[1] > 0
        return _kept(self.key, known.tobytes(), bags, seed)


@lru_cache(maxsize=2048)
def _kept(key: Key, known: bytes, bags: int, seed: int) -> Flags:
    """Both bases draw the same bags, for the pool's fit and again for the segment's path."""
    periods = np.frombuffer(known, bool)
    return loss_ratios.draw_bags(periods, periods, bags, generator(seed, *key, "bags"))


def _arrays(pool: Sequence[Series]) -> tuple[list[Floats], list[Floats]]:
    return [each.observed for each in pool], [each.weights for each in pool]


def average(pool: Sequence[Series]) -> float:
    """The weighted average of all the pool's periods, and at least 0."""
    ratios, weights = informative(*map(np.concatenate, _arrays(pool)))
    return max(float(np.average(ratios, weights=weights)), 0.0)


@dataclass(frozen=True)
class Fitter:
    """Fits one subject on one basis, and records what it finds."""

    subject: Subject
    basis: Basis
    settings: Kalman
    seed: int
    rows: Rows
    is_exposure: bool = False

    @property
    def power(self) -> float:
        return {"frequency": 1.0, "severity": 2.0}.get(self.subject, self.settings.variance_power)

    @property
    def model(self) -> str:
        return "kalman" if self.subject == "loss ratio" else f"kalman_{self.subject}"

    def fit(self, pool: Sequence[Series]) -> PoolFit | None:
        """The pool's filter, or None if it is too thin for one."""
        coefficients = self._coefficients(pool)
        if coefficients:
            pool = [each.deflated(each.effect(coefficients), self.power) for each in pool]
        kept = [each.kept(self.settings.bags, self.seed) for each in pool]
        fit = self._variances(pool, kept)
        if fit is None:
            return None
        self._report_convergence(fit)
        variances = fit.variances
        mean, between = self._levels(pool, fit)
        optional = {"between": between, "dispersion": fit.dispersion}
        self.rows.parameters(
            self.model,
            self.basis,
            fit.converged,
            variance_power=self.power,
            drift=variances.drift,
            noise=variances.noise,
            size_power=variances.size_power,
            log_likelihood=fit.log_likelihood,
            mean=mean,
            **{name: value for name, value in optional.items() if value is not None},
        )
        return PoolFit(
            self.power,
            mean,
            between,
            variances.drift,
            variances.noise,
            variances.size_power,
            fit.bag_drift,
            fit.bag_noise,
            variances.multiplicative,
            fit.dispersion,
            fit.bag_dispersion,
            coefficients,
        )

    def _finding(self, severity: Severity, code: str, message: str) -> None:
        about = "" if self.subject == "loss ratio" else f"{self.subject.capitalize()}: "
        self.rows.finding(severity, code, about + message, self.basis)

    def _folds(self, pool: Sequence[Series]) -> np.random.Generator:
        return generator(self.seed, *pool[0].key, "folds")

    def _diffuse(
        self, pool: Sequence[Series], kept: Sequence[Flags] | None = None
    ) -> VarianceFit | None:
        multiplicative = self.settings.innovations == "multiplicative"
        return loss_ratios.fit_variances(
            *_arrays(pool), self.power, multiplicative=multiplicative, by_size=True, kept=kept
        )

    def _variances(self, pool: Sequence[Series], kept: Sequence[Flags]) -> VarianceFit | None:
        if self.subject == "frequency":
            multiplicative = self.settings.innovations == "multiplicative"
            return loss_ratios.fit_frequency(
                *_arrays(pool), multiplicative=multiplicative, kept=kept
            )
        if self.settings.start == "fitted" and (diffuse := self._diffuse(pool)):
            if fit := loss_ratios.fit_with_start(*_arrays(pool), diffuse.variances, kept=kept):
                return fit
            message = (
                "With a fitted start the likelihood grows without limit as noise falls to 0, "
                "which would give chain ladder whatever the data. The diffuse start is used."
            )
            self._finding("warning", "fitted_start_unbounded", message)
        return self._diffuse(pool, kept)

    def _coefficients(self, pool: Sequence[Series]) -> dict[str, float]:
        names = sorted({name for each in pool for name in each.variables})
        if not names or (plain := self._diffuse(pool)) is None:
            return {}
        tables = [each.table(names) for each in pool]
        fit = loss_ratios.fit_coefficients(
            *_arrays(pool),
            tables,
            plain.variances,
            penalty=self.settings.penalty,
            indicators=[index for index, name in enumerate(names) if name in QUARTERS],
            generator=self._folds(pool),
        )
        found = dict(zip(names, fit.coefficients, strict=True)) if fit else {}
        found = {name: value for name, value in found.items() if value}
        if unused := [name for name in names if name not in found]:
            message = (
                f"No coefficient is fitted for {', '.join(unused)}: there are too few origins "
                "with losses, or no change from one to another. The filter runs without."
            )
            self._finding("warning", "predictor_not_fitted", message)
        if fit is not None:
            self.rows.parameters(
                self.model, self.basis, fit.converged, penalty=fit.penalty, **found
            )
            if not fit.converged:
                message = (
                    "The search for the coefficients did not converge, so the best values found "
                    "are used. Check them in the parameters table."
                )
                self._finding("warning", "pool_not_converged", message)
        return found

    def _levels(self, pool: Sequence[Series], fit: VarianceFit) -> tuple[float, float | None]:
        """The mean of the ending levels, and their between variance if they have one."""
        mean, variances = average(pool), fit.variances
        if fit.dispersion is not None:
            variances = in_diffuse_units(variances, fit.dispersion, mean)
        if self.settings.between == "cross_validation":
            levels = loss_ratios.cross_validate_levels(*_arrays(pool), variances, self._folds(pool))
        else:
            levels = loss_ratios.fit_levels(*_arrays(pool), variances)
        if levels is None:
            code, cause = (
                ("pool_one_segment", "Only one segment has used premium")
                if len(pool) == 1
                else ("pool_no_level", "The segments' latest loss ratios average zero or less")
            )
            self._finding("info", code, f"{cause}, so no level is weighted toward a pool mean.")
            return mean, None
        if levels.floored:
            what, toward = ("loss ratios", f"{levels.prior.mean:.1%}")
            if self.subject != "loss ratio" or self.is_exposure:
                what, toward = "levels", "mean"
            message = (
                f"The segments' latest {what} differ by no more than noise, so they are "
                f"weighted heavily toward the pool's {toward}. Check that they belong together."
            )
            self._finding("info", "pool_levels_alike", message)
        return levels.prior

    def _report_convergence(self, fit: VarianceFit) -> None:
        failed = [] if fit.converged else ["the full data"]
        if fit.unconverged_bags:
            failed.append(f"{fit.unconverged_bags} of {len(fit.bag_drift)} bags")
        if failed:
            message = (
                f"The search for drift and noise did not converge on {' and '.join(failed)}, so "
                "the best values found are used. Compare the smoothed loss ratios with the "
                "observed."
            )
            self._finding("info" if fit.converged else "warning", "pool_not_converged", message)


def apply_filter(series: Series, pool: PoolFit, seed: int) -> Smoothed:
    """One segment's path. With no information of its own, it takes the pool's mean."""
    effect = series.effect(pool.coefficients)
    if pool.coefficients:
        series = series.deflated(effect, pool.power)
    if not series.weights.any():
        mean, between = np.array([pool.mean, pool.between], float)  # None becomes NaN
        ones = np.ones(len(effect))
        return Smoothed(ones * mean, ones * between, ones * 0).times(effect)

    # A pool with no R has no drift either, and then R cancels.
    noise = pool.noise or 1.0
    variances = Variances(pool.drift, noise, pool.power, pool.multiplicative, pool.size_power)
    prior = Prior(pool.mean, pool.between) if pool.mean and pool.between else None
    kept = series.kept(len(pool.bag_drift), seed)
    bags = Bags(kept, *map(np.array, (pool.bag_drift, pool.bag_noise, pool.bag_dispersion)))
    model = series.observed, series.weights, variances
    if pool.dispersion is None:
        smoothed = loss_ratios.smooth_loss_ratios(*model, prior=prior, bags=bags)
    else:
        smoothed = loss_ratios.smooth_with_start(*model, pool.dispersion, prior=prior, bags=bags)
    if pool.noise is None:
        smoothed = replace(smoothed, variance=np.full_like(smoothed.variance, np.nan))
    return smoothed.times(effect) if pool.coefficients else smoothed
