"""What a fitted curve implies: the reserve, its standard errors, and the expected curve."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats, Ints
from capecod.compiling import compiled
from capecod.development.curves import Tabulated, hazards
from capecod.development.fit import CurveFit
from capecod.development.position import position

NUDGE = 1e-5
# Multiples of the shape and the scale, for central differences.
NUDGES = ((1.0, 1.0), (1 + NUDGE, 1.0), (1 - NUDGE, 1.0), (1.0, 1 + NUDGE), (1.0, 1 - NUDGE))
FITTED, SHAPE_UP, SHAPE_DOWN, SCALE_UP, SCALE_DOWN = range(len(NUDGES))
QUADRATURE_POINTS = 9


@dataclass(frozen=True, eq=False)
class ClarkReserve:
    """The reserve and its standard errors: by origin in the plural, in total in the singular.

    In the Cape Cod form an origin without premium has NaN, and is no part of the total.
    """

    ultimates: Floats
    reserves: Floats
    process_standard_errors: Floats
    parameter_standard_errors: Floats
    reserve: float
    process_standard_error: float
    parameter_standard_error: float


def clark_reserve(
    fit: CurveFit, truncation_age: float = math.inf, as_of_ages: Ints | None = None
) -> ClarkReserve:
    """Develop the fitted triangle to the truncation age (Clark 2003).

    With `as_of_ages`, each origin's age on the as-of date, a part-earned origin is reserved for
    its earned exposure only.

    The parameter variance has two parts: the levels' given the curve, which is the dispersion
    times reserve² / losses for each level, and the curve's by the delta method, with the levels
    refitted as the curve moves.
    """
    triangle, curve = fit.triangle, fit.curve
    latest, ages, earned = position(triangle, as_of_ages)
    if truncation_age < ages.max():
        raise ValueError(f"truncation_age must be at least the oldest age, {ages.max()}")
    months = np.concatenate((ages, [float(truncation_age)]))
    if isinstance(curve, Tabulated):
        shares = np.tile(curve.share_emerged(months, *triangle.spread), (len(NUDGES), 1))
    else:
        shares = _nudged(months, triangle.spread, curve.shape, curve.scale, curve.alpha)
    if fit.premium is None:
        reserves, level_variances = _ldf_reserves(shares, latest, earned)
    else:
        seen = triangle.latest_column >= 0
        reserves, level_variances = _cape_cod_reserves(shares, latest, earned, fit.premium, seen)
    process, parameter = _standard_errors(
        reserves, level_variances, fit.dispersion, fit.covariance, curve.shape, curve.scale
    )
    return ClarkReserve(
        ultimates=latest + reserves[FITTED, :-1],
        reserves=reserves[FITTED, :-1],
        process_standard_errors=process[:-1],
        parameter_standard_errors=parameter[:-1],
        reserve=float(reserves[FITTED, -1]),
        process_standard_error=float(process[-1]),
        parameter_standard_error=float(parameter[-1]),
    )


def expected_shares(fit: CurveFit, ages: ArrayLike) -> Floats:
    """The share emerged at each age, averaged over the uncertainty in the curve (Clark 2019).

    The logs of shape and scale are taken as normal about the fit. NaN if it has no covariance.
    """
    curve, months = fit.curve, np.array(ages, dtype=np.float64, ndmin=1)
    if not np.isfinite(fit.covariance).all():
        return months * np.nan
    best = np.array([curve.shape, curve.scale])
    variances, axes = np.linalg.eigh(fit.covariance / np.outer(best, best))
    nodes, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    grid = np.array(np.meshgrid(nodes, nodes)).reshape(2, -1).T
    logs = grid * np.sqrt(np.maximum(variances, 0)) @ axes.T
    hazard = [
        hazards(months, fit.triangle.spread, shape, scale, curve.alpha)
        for shape, scale in best * np.exp(logs.clip(-50, 50))
    ]
    return np.average(-np.expm1(-np.array(hazard)), 0, np.outer(weights, weights).ravel())


# In these kernels `shares` and `reserves` are (nudges, origins + 1). The last column is the
# truncation age among shares, and the total among reserves. Variances are (origins + 1,), and per
# unit of dispersion.


@compiled
def _nudged(
    months: Floats, spread: tuple[int, float], shape: float, scale: float, alpha: float
) -> Floats:
    shares = np.empty((len(NUDGES), len(months)))
    for k, (a, b) in enumerate(NUDGES):
        for i, hazard in enumerate(hazards(months, spread, shape * a, scale * b, alpha)):
            shares[k, i] = -math.expm1(-hazard)
    return shares


@compiled
def _ldf_reserves(shares: Floats, latest: Floats, earned: Floats) -> tuple[Floats, Floats]:
    reserves, variances = np.zeros(shares.shape), np.zeros(shares.shape[1])
    for i, balance in enumerate(latest):
        if balance > 0:
            for k, row in enumerate(shares):
                reserves[k, i] = balance * (row[-1] * earned[i] - row[i]) / row[i]
                reserves[k, -1] += reserves[k, i]
            variances[i] = reserves[FITTED, i] ** 2 / balance
            variances[-1] += variances[i]
    return reserves, variances


@compiled
def _cape_cod_reserves(
    shares: Floats, latest: Floats, earned: Floats, premium: Floats, seen: Flags
) -> tuple[Floats, Floats]:
    reserves, losses = np.zeros(shares.shape), 0.0
    for k, row in enumerate(shares):
        losses = used = 0.0
        for i, amount in enumerate(premium):
            if amount > 0 and seen[i]:
                losses, used = losses + latest[i], used + amount * row[i]
        for i, amount in enumerate(premium):
            reserves[k, i] = losses / used * amount * (row[-1] * earned[i] - row[i])
            reserves[k, -1] += reserves[k, i] if amount > 0 else 0.0
    return reserves, reserves[FITTED] ** 2 / losses


@compiled
def _standard_errors(
    reserves: Floats,
    level_variances: Floats,
    dispersion: float,
    covariance: Floats,
    shape: float,
    scale: float,
) -> tuple[Floats, Floats]:
    process, parameter = np.empty(len(level_variances)), np.empty(len(level_variances))
    for i, level_variance in enumerate(level_variances):
        by_shape = (reserves[SHAPE_UP, i] - reserves[SHAPE_DOWN, i]) / (2 * NUDGE * shape)
        by_scale = (reserves[SCALE_UP, i] - reserves[SCALE_DOWN, i]) / (2 * NUDGE * scale)
        of_curve = (
            by_shape * by_shape * covariance[0, 0]
            + 2 * by_shape * by_scale * covariance[0, 1]
            + by_scale * by_scale * covariance[1, 1]
        )
        process[i] = math.sqrt(
            dispersion * (0.0 if reserves[FITTED, i] < 0 else reserves[FITTED, i])
        )
        parameter[i] = math.sqrt(dispersion * level_variance + of_curve)
    return process, parameter
