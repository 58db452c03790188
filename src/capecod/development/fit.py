"""Fit a growth curve to a triangle, in the LDF or the Cape Cod form of Clark (2003)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.development import likelihood
from capecod.development.curves import ALPHAS, CurveName, GrowthCurve
from capecod.development.position import usable_premium
from capecod.triangle import Triangle

# Curvature per unit of loss. Anything flatter is rounding error: the data do not fix the curve.
FLAT = 1e-6


@dataclass(frozen=True, eq=False)
class CurveFit:
    """A fitted curve. Unless `converged`, it is only where the search stopped."""

    triangle: Triangle
    premium: Floats | None  # None in the LDF form
    curve: GrowthCurve
    loss_ratio: float  # with no truncation; NaN in the LDF form
    dispersion: float  # NaN with no degrees of freedom
    degrees_of_freedom: int
    covariance: Floats  # of (shape, scale); NaN unless converged
    converged: bool
    netted: bool  # whether losses fell in total at some age


def fit_curve(
    triangle: Triangle,
    premium: ArrayLike | None = None,
    *,
    curve: CurveName = "weibull",
    shape: float | None = None,
) -> CurveFit | None:
    """Fit by over-dispersed Poisson quasi-likelihood, or return None if there is nothing to fit.

    Without `premium` each origin with a positive balance has its own ultimate (the LDF form).
    With it, the origins with positive premium share one loss ratio (the Cape Cod form).
    Premium is for whole origin periods. A `shape` is held fixed.
    """
    if curve not in ALPHAS:
        raise ValueError(f"curve must be one of {', '.join(ALPHAS)}, not {curve!r}")
    if shape is not None and not shape > 0:
        raise ValueError("shape must be positive")
    usable = None if premium is None else usable_premium(triangle, premium)
    weights = triangle.latest if usable is None else usable
    fitted = (weights > 0) & (triangle.latest_column >= 0)
    total = float(triangle.latest[fitted].sum())
    if not total > 0:
        return None
    cumulative, weights = triangle.cumulative[fitted], weights[fitted]
    columns = triangle.latest_column[fitted] + 1
    ages = np.concatenate(([0.0], triangle.ages))

    sums = likelihood.summed_movements(cumulative)
    netted = likelihood.net_off_falls(sums)
    ends, starts = np.divmod(np.flatnonzero(sums), len(ages))
    amounts = sums[ends, starts]
    if not len(amounts):  # a total that is only rounding error
        return None
    movements = likelihood.Movements(
        ages=ages,
        origin_months=triangle.origin_months,
        alpha=ALPHAS[curve],
        cape_cod=usable is not None,
        starts=starts,
        ends=ends,
        shares=amounts / amounts.sum(),
        weights=np.bincount(columns, weights, len(ages)) / float(weights.sum()),
    )
    point, hessian, converged = likelihood.search(movements, float(shape or math.nan))
    best = GrowthCurve(shape or math.exp(point[0]), math.exp(point[1]), ALPHAS[curve])

    emerged = best.share_emerged(ages, triangle.origin_months)
    if usable is None:
        loss_ratio, levels, free_levels = math.nan, weights / emerged[columns], len(weights)
    else:
        loss_ratio = total / float((weights * emerged[columns]).sum())
        levels, free_levels = weights * loss_ratio, 1
    squares, count = likelihood.pearson(cumulative, levels, emerged)
    freedom = max(count - free_levels - (2 if shape is None else 1), 0)
    dispersion = squares / freedom if freedom else math.nan
    inverse = _inverse(hessian, best, free_shape=shape is None) if converged else None
    return CurveFit(
        triangle=triangle,
        premium=usable,
        curve=best,
        loss_ratio=loss_ratio,
        dispersion=dispersion,
        degrees_of_freedom=freedom,
        covariance=np.full((2, 2), np.nan) if inverse is None else inverse * (dispersion / total),
        converged=inverse is not None,
        netted=netted,
    )


def _inverse(hessian: Floats, curve: GrowthCurve, free_shape: bool) -> Floats | None:
    """Invert a Hessian in the logs, for (shape, scale). None where the likelihood is flat."""
    (a, b), (_, d) = hessian.tolist()
    if not free_shape:
        return np.array([[0.0, 0.0], [0.0, curve.scale**2 / d]]) if d > FLAT else None
    determinant = a * d - b * b
    if not determinant > FLAT * (a + d) > 0:
        return None
    cross = -b * curve.shape * curve.scale
    return np.array([[d * curve.shape**2, cross], [cross, a * curve.scale**2]]) / determinant
