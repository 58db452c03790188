"""The growth curve of a line's pooled losses, and how well they fix its tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.benchmarks import DEFAULT_PAID_SCALE, DEFAULT_REPORTED_SCALE, DEFAULT_SHAPE
from capecod.assumptions.tails import MAX_SCALE_CV
from capecod.book import Basis, Segment
from capecod.development import CurveFit, GrowthCurve, chain_ladder, fit_curve
from capecod.development.fit import has_run_off
from capecod.results.rows import Rows
from capecod.steps.patterns.curve_rows import curve_parameters, netting_findings
from capecod.triangle import stack

DEFAULT_CURVES = {
    "paid": GrowthCurve(DEFAULT_SHAPE, DEFAULT_PAID_SCALE),
    "reported": GrowthCurve(DEFAULT_SHAPE, DEFAULT_REPORTED_SCALE),
}


@dataclass(frozen=True)
class LineCurve:
    curve: GrowthCurve
    fit: CurveFit | None = None  # None for the default curve

    def add_to(self, rows: Rows, basis: Basis) -> None:
        remedy = f"Supply benchmark.{basis} with a shape and a scale that suit the line."
        shape, scale = self.curve.shape, self.curve.scale
        if self.fit is None:
            message = (
                f"No curve can be fitted to the line's {basis} losses, so the benchmark is a "
                f"default with shape {shape:g} and scale {scale:g} months. {remedy}"
            )
            rows.finding("warning", "default_benchmark", message, basis)
            return
        rows.parameters("pooled", basis, self.fit.converged, **curve_parameters(self.fit))
        rows.findings(netting_findings([self.fit], basis))
        if shape == DEFAULT_CURVES[basis].shape:
            message = (
                f"The line's {basis} losses do not fix a curve's shape, so the benchmark takes "
                f"shape {shape:g} and fits a scale of {scale:.3g} months. {remedy}"
            )
            rows.finding("warning", "benchmark_shape_assumed", message, basis)


def fit_line_curve(segments: Sequence[Segment], basis: Basis, weights: Floats) -> LineCurve:
    """The line's Weibull; failing that its scale alone; failing that the default curve."""
    triangle = stack([segment.triangles[basis] for segment in segments])
    by_row = np.repeat(weights, [len(segment.origins) for segment in segments])
    triangle = replace(triangle, cumulative=triangle.cumulative * by_row[:, None])
    # Balances with no history show their pattern only beside the other basis's ultimates.
    exposure = None
    if not (triangle.known.sum(axis=1) > 1).any():
        exposure = by_row * np.concatenate([_other_ultimates(each, basis) for each in segments])
    for shape in (None, DEFAULT_CURVES[basis].shape):
        fit = fit_curve(triangle, exposure, shape=shape)
        if fit and (fit.converged or (shape and has_run_off(triangle, fit.curve))):
            return LineCurve(GrowthCurve(fit.curve.shape, fit.curve.scale), fit)
    return LineCurve(DEFAULT_CURVES[basis])


def _other_ultimates(segment: Segment, basis: Basis) -> Floats:
    others = [each for name, each in segment.triangles.items() if name != basis]
    return chain_ladder(others[0]).ultimates if others else segment.premium * np.nan


def is_identified(fit: CurveFit | None) -> bool:
    """Whether the data fix a curve well enough to extrapolate it."""
    return fit is not None and not math.sqrt(fit.covariance[1, 1]) > MAX_SCALE_CV * fit.curve.scale


def tail_cv(fit: CurveFit | None, ends: Ints) -> float:
    """The CV that a Weibull's parameters give its growth between two ages."""
    if not (fit and is_identified(fit) and np.isfinite(fit.covariance).all()):
        return math.inf

    def log_growth(shape: float, scale: float) -> float:
        shares = GrowthCurve(shape, scale).share_emerged(ends, *fit.triangle.spread)
        return math.log(math.log(shares[1] / shares[0]) + 1e-9)

    point, step = np.array([fit.curve.shape, fit.curve.scale]), 1e-3
    moved = np.array([log_growth(*each) for each in point * (1 + step * np.eye(2))])
    slopes = (moved - log_growth(*point)) / (step * point)
    return math.sqrt(
        max(slopes @ fit.covariance @ slopes, 0) + fit.covariance[1, 1] / point[1] ** 2
    )
