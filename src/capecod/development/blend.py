"""The Burr blend of a benchmark and a triangle's own development (Clark 2019)."""

import math
from dataclasses import dataclass
from typing import Generic, TypeVar

from numpy.typing import ArrayLike

from capecod.assumptions.benchmarks import MIN_BLEND_FREEDOM
from capecod.compiling import compiled
from capecod.development.curves import GrowthCurve, Tabulated
from capecod.development.fit import CurveFit, fit_curve
from capecod.triangle import Triangle

# The scale is never taken as known better than this CV, so exact data have a finite weight.
SMALLEST_CV = 1e-6

Kind = TypeVar("Kind", GrowthCurve, Tabulated)


@dataclass(frozen=True, eq=False)
class Blend(Generic[Kind]):
    """The blended curve. It is the benchmark where the triangle cannot support a scale."""

    curve: Kind
    credibility: float
    weight: float  # Clark's c, which stands against the benchmark's alpha
    fit: CurveFit | None  # the triangle's Weibull, with the benchmark's shape


def blend(
    triangle: Triangle, benchmark: GrowthCurve, premium: ArrayLike | None = None
) -> Blend[GrowthCurve]:
    """Move the benchmark's scale toward the triangle's, in the Cape Cod form if given premium.

    c = scale² / (shape² Var(scale)),   Z = c / (alpha + c)
    blended scale^shape = Z own scale^shape + (1 − Z) benchmark scale^shape

    The blend is the Burr with that scale and with alpha + c.
    """
    shape = float(benchmark.shape)
    fit = fit_curve(triangle, premium, shape=shape)
    if fit is None:
        return Blend(benchmark, 0.0, 0.0, fit)
    weight = own_weight(shape, fit.curve.scale, fit.covariance[1, 1], fit.degrees_of_freedom)
    if not weight:
        return Blend(benchmark, 0.0, 0.0, fit)
    credibility = weight / (benchmark.alpha + weight)
    scale = blended_scale(shape, fit.curve.scale, float(benchmark.scale), credibility)
    return Blend(GrowthCurve(shape, scale, benchmark.alpha + weight), credibility, weight, fit)


@compiled
def own_weight(shape: float, scale: float, variance: float, degrees_of_freedom: int) -> float:
    """Clark's c, which is 0 where the scale's variance is unknown or rests on too few cells."""
    if math.isnan(variance) or degrees_of_freedom < MIN_BLEND_FREEDOM:
        return 0.0
    return (shape * max(math.sqrt(variance) / scale, SMALLEST_CV)) ** -2


@compiled
def blended_scale(shape: float, own: float, benchmark: float, credibility: float) -> float:
    """The scale whose power is the credibility-weighted mean of the two."""
    if not credibility:
        return benchmark
    unit = max(own, benchmark)  # so that no shape overflows
    power = credibility * (own / unit) ** shape + (1 - credibility) * (benchmark / unit) ** shape
    return unit * math.pow(power, 1 / shape)
