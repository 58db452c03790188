"""Fit a growth curve to a triangle, in the LDF or the Cape Cod form of Clark (2003)."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.assumptions.benchmarks import RUN_OFF_SHARE
from capecod.development.curves import ALPHAS, GOMPERTZ, Curve, CurveName, Gompertz, GrowthCurve
from capecod.development.least_squares import minimise_squares
from capecod.development.likelihood import (
    GOMPERTZ_SHAPES,
    Optimum,
    Origins,
    maximise,
    origins_of,
    pearson,
)
from capecod.development.nonparametric import smooth_shares
from capecod.development.position import usable_premium
from capecod.triangle import Triangle

Criterion = Literal["likelihood", "least_squares"]
CURVES: tuple[CurveName, ...] = get_args(CurveName)
CRITERIA: tuple[Criterion, ...] = get_args(Criterion)


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A fitted curve. Unless `converged`, it is only where the search stopped."""

    triangle: Triangle
    premium: Floats | None  # None in the LDF form
    curve: Curve
    loss_ratio: float  # with no truncation; NaN in the LDF form
    dispersion: float  # NaN with no degrees of freedom
    degrees_of_freedom: int
    covariance: Floats  # of (shape, scale); NaN unless a curve with a formula converged
    converged: bool
    netted: bool  # whether losses fell in total at some age


def fit_curve(
    triangle: Triangle,
    premium: ArrayLike | None = None,
    *,
    curve: CurveName = "weibull",
    shape: float | None = None,
    criterion: Criterion = "likelihood",
) -> CurveFit | None:
    """Fit a curve to the movements, or return None if there is nothing to fit.

    Without `premium` each origin with a positive balance has its own ultimate (the LDF form).
    With it, the origins with positive premium share one loss ratio (the Cape Cod form).
    Premium is for whole origin periods. A `shape` is held fixed.

    The `criterion` is over-dispersed Poisson quasi-likelihood or least squares. The spline and
    the isotonic curve ignore it, and take their tail from the most likely Weibull.
    """
    if curve not in CURVES:
        raise ValueError(f"curve must be one of {', '.join(CURVES)}, not {curve!r}")
    if criterion not in CRITERIA:
        raise ValueError(f"criterion must be {' or '.join(CRITERIA)}, not {criterion!r}")
    if shape is not None and not shape > 0:
        raise ValueError("shape must be positive")
    usable = None if premium is None else usable_premium(triangle, premium)
    origins, alpha = origins_of(triangle, usable), ALPHAS.get(curve, math.inf)
    by_squares = criterion == "least_squares" and curve in ALPHAS
    found = _optimum(origins, alpha, float(shape or math.nan), by_squares)
    if math.isnan(found.shape):
        return None
    if alpha == GOMPERTZ and shape is None and math.isclose(found.shape, GOMPERTZ_SHAPES[0]):
        # As its shape falls the Gompertz becomes the exponential, which is a sound answer.
        shape = GOMPERTZ_SHAPES[0]
        found = _optimum(origins, alpha, shape, by_squares)

    best: Curve = (
        Gompertz(found.shape, found.scale)
        if alpha == GOMPERTZ
        else GrowthCurve(found.shape, found.scale, alpha)
    )
    covariance, parameters = found.covariance, 2 if shape is None else 1
    converged = not math.isnan(covariance[1, 1])
    if curve not in ALPHAS:
        tail = _tail(triangle, origins, found)
        smoothed = smooth_shares(origins, tail, curve == "spline") if tail else None
        best, parameters = smoothed or (best, parameters)
        converged, covariance = smoothed is not None, covariance * np.nan

    emerged = best.share_emerged(origins.ages, *triangle.spread)
    loss_ratio, dispersion, freedom = pearson(origins, emerged, parameters)
    return CurveFit(
        triangle=triangle,
        premium=usable,
        curve=best,
        loss_ratio=loss_ratio,
        dispersion=dispersion,
        degrees_of_freedom=freedom,
        covariance=covariance * dispersion,
        converged=converged,
        netted=found.netted,
    )


def _optimum(origins: Origins, alpha: float, shape: float, by_squares: bool) -> Optimum:
    likeliest = maximise(origins, alpha, shape)
    if not by_squares or math.isnan(likeliest.shape):
        return likeliest
    return minimise_squares(origins, alpha, shape)._replace(netted=likeliest.netted)


def _tail(triangle: Triangle, origins: Origins, likeliest: Optimum) -> GrowthCurve | None:
    """The Weibull; failing that the exponential; failing that nothing."""
    for found in (likeliest, maximise(origins, math.inf, 1.0)):
        curve = GrowthCurve(found.shape, found.scale)
        if not math.isnan(found.covariance[1, 1]) or has_run_off(triangle, curve):
            return curve
    return None


def has_run_off(triangle: Triangle, curve: Curve) -> bool:
    """Whether losses have stopped moving. Such a fit has no optimum, yet its curve is right."""
    has_history = (triangle.known.sum(axis=1) > 1) & (triangle.latest > 0)
    if not has_history.any():
        return False
    oldest = triangle.ages[triangle.latest_column[has_history].max()]
    return bool(curve.share_emerged(oldest, *triangle.spread)[0] > RUN_OFF_SHARE)
