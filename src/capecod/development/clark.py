"""The reserve that a fitted curve implies, with its standard errors (Clark 2003)."""

import math
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.development.curves import hazards
from capecod.development.fit import CurveFit
from capecod.development.position import position

NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class ClarkReserve:
    """Ultimates by origin, and the total reserve with its standard errors."""

    ultimates: Floats  # NaN for an origin without premium, in the Cape Cod form
    reserve: float
    process_standard_error: float
    parameter_standard_error: float


def clark_reserve(
    fit: CurveFit, truncation_age: float = math.inf, as_of_ages: Ints | None = None
) -> ClarkReserve:
    """Develop the fitted triangle to the truncation age.

    With `as_of_ages`, each origin's age on the as-of date, a part-earned origin is reserved for
    its earned exposure only.

    The parameter variance has two parts: the levels' given the curve, which is the dispersion
    times reserve² / losses for each level, and the curve's by the delta method, with the levels
    refitted as the curve moves.
    """
    triangle = fit.triangle
    latest, ages, earned = position(triangle, as_of_ages)
    if truncation_age < ages.max():
        raise ValueError(f"truncation_age must be at least the oldest age, {ages.max()}")
    shape, scale, alpha = fit.curve.shape, fit.curve.scale, fit.curve.alpha
    # One row for the fit, then one each with the shape and the scale nudged up and down.
    up, down = 1 + NUDGE, 1 - NUDGE
    nudges = (1.0, 1.0), (up, 1.0), (down, 1.0), (1.0, up), (1.0, down)
    months = np.concatenate((ages, [float(truncation_age)]))
    hazard = [
        hazards(months, triangle.origin_months, shape * a, scale * b, alpha) for a, b in nudges
    ]
    shares = -np.expm1(-np.array(hazard))
    emerged, remaining = shares[:, :-1], shares[:, -1:] * earned - shares[:, :-1]

    if fit.premium is None:
        developed = latest > 0
        losses = latest[developed]
        reserves = losses * remaining[:, developed] / emerged[:, developed]
        level_variance = (reserves[0] ** 2 / losses).sum()
        ultimates = latest.copy()
    else:
        developed = fit.premium > 0
        fitted = developed & (triangle.latest_column >= 0)
        total = latest[fitted].sum()
        loss_ratios = total / (emerged * fit.premium)[:, fitted].sum(axis=1, keepdims=True)
        reserves = loss_ratios * (remaining * fit.premium)[:, developed]
        level_variance = reserves[0].sum() ** 2 / total
        ultimates = np.where(developed, latest, np.nan)
    ultimates[developed] += reserves[0]

    reserve, shape_up, shape_down, scale_up, scale_down = reserves.sum(axis=1).tolist()
    slope = np.array([(shape_up - shape_down) / shape, (scale_up - scale_down) / scale])
    curve_variance = slope @ fit.covariance @ slope / (2 * NUDGE) ** 2
    return ClarkReserve(
        ultimates=ultimates,
        reserve=reserve,
        process_standard_error=math.sqrt(fit.dispersion * max(reserve, 0.0)),
        parameter_standard_error=math.sqrt(fit.dispersion * level_variance + curve_variance),
    )
