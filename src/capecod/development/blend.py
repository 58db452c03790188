"""The Burr blend of a benchmark and a triangle's own development (Clark 2019)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.development.curves import GrowthCurve
from capecod.development.fit import CurveFit, fit_curve
from capecod.triangle import Triangle

# With fewer, a dispersion that is small by chance would give a few cells full credibility.
FEWEST_DEGREES_OF_FREEDOM = 3
# The scale is never taken as known better than this CV, so exact data have a finite weight.
SMALLEST_CV = 1e-6


@dataclass(frozen=True, eq=False)
class Blend:
    """The blended curve. It is the benchmark where the triangle cannot support a scale."""

    curve: GrowthCurve
    credibility: float
    weight: float  # Clark's c, which stands against the benchmark's alpha
    fit: CurveFit | None  # the triangle's Weibull, with the benchmark's shape


def blend(triangle: Triangle, benchmark: GrowthCurve, premium: ArrayLike | None = None) -> Blend:
    """Move the benchmark's scale toward the triangle's, in the Cape Cod form if given premium.

    c = scale² / (shape² Var(scale)),   Z = c / (alpha + c)
    blended scale^shape = Z own scale^shape + (1 − Z) benchmark scale^shape

    The blend is the Burr with that scale and with alpha + c.
    """
    shape = benchmark.shape
    fit = fit_curve(triangle, premium, shape=shape)
    if fit is None or not fit.converged or fit.degrees_of_freedom < FEWEST_DEGREES_OF_FREEDOM:
        return Blend(benchmark, 0.0, 0.0, fit)
    cv = max(math.sqrt(fit.covariance[1, 1]) / fit.curve.scale, SMALLEST_CV)
    weight = (shape * cv) ** -2
    credibility = weight / (benchmark.alpha + weight)
    scales = np.array([fit.curve.scale, benchmark.scale])
    own, given = (scales / scales.max()) ** shape  # relative, so that no shape overflows
    scale = scales.max() * (credibility * own + (1 - credibility) * given) ** (1 / shape)
    curve = GrowthCurve(shape, float(scale), benchmark.alpha + weight)
    return Blend(curve, credibility, weight, fit)
