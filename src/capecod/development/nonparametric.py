"""Patterns with no formula: a monotone smoothing spline, and isotonic regression.

Both smooth the triangle's raw shares. A Weibull gives the tail, and any step that no origin shows.
"""

import numpy as np

from capecod.arrays import Floats
from capecod.assumptions.benchmarks import MIN_PEARSON_SHARE
from capecod.development.curves import Curve, Tabulated
from capecod.development.likelihood import Origins

MOST_INTERVALS = 12
PENALTIES = np.logspace(-6, 3, 19)


def smooth_shares(origins: Origins, weibull: Curve, spline: bool) -> tuple[Tabulated, int] | None:
    """The curve and its effective number of parameters, or None if no losses are left."""
    fitted = origins.weights > 0
    last = origins.columns[fitted].max()
    ages = origins.ages[: last + 1]
    weibull_shares = weibull.share_emerged(ages, *origins.spread)
    cumulative = np.column_stack((np.zeros(fitted.sum()), origins.cumulative[fitted, :last]))
    levels = origins.weights[fitted]
    if not origins.cape_cod:
        levels = levels / weibull_shares[origins.columns[fitted]]
    raw = _raw_shares(cumulative, levels, weibull_shares, origins.cape_cod)
    volume = levels @ (origins.columns[fitted, None] > np.arange(last))
    if not np.isfinite(raw).all():
        return None
    if spline:
        precision = volume / np.maximum(
            np.diff(weibull_shares), MIN_PEARSON_SHARE * weibull_shares[-1]
        )
        shares, parameters = _spline(ages, raw, precision)
    else:
        shares, parameters = _isotonic(raw, volume)
    if not shares[-1] > 0:
        return None
    shares = shares / shares[-1] * weibull_shares[-1]
    # A share of 0 cannot develop a balance, so the Weibull leads up to the first that is not.
    kept = shares > MIN_PEARSON_SHARE * weibull_shares[-1]
    curve = Tabulated.through(ages[1:][kept], shares[kept], weibull, *origins.spread)
    return curve, parameters - 1  # one is the level, which is counted apart


def _raw_shares(
    cumulative: Floats, levels: Floats, weibull_shares: Floats, cape_cod: bool
) -> Floats:
    """The pattern with a parameter for each age, in any unit: additive, or chain ladder."""
    pairs = ~np.isnan(np.diff(cumulative))
    before = np.where(pairs, cumulative[:, :-1], 0.0).sum(axis=0)
    after = np.where(pairs, cumulative[:, 1:], 0.0).sum(axis=0)
    if not cape_cod:
        ratios = np.divide(
            before, after, out=weibull_shares[:-1] / weibull_shares[1:], where=after > 0
        )
        return np.append(np.maximum(ratios[:0:-1], 0).cumprod()[::-1], 1.0)
    latest = np.where(np.isnan(cumulative), 0, np.arange(len(weibull_shares))).max(axis=1)
    loss_ratio = cumulative[np.arange(len(latest)), latest].sum() / (
        levels @ weibull_shares[latest]
    )
    exposure, steps = levels @ pairs, loss_ratio * np.diff(weibull_shares)
    return np.divide(after - before, exposure, out=steps, where=exposure > 0).cumsum()


def _isotonic(raw: Floats, volume: Floats) -> tuple[Floats, int]:
    from scipy.optimize import isotonic_regression

    result = isotonic_regression(raw, weights=volume)
    return result.x, len(result.blocks) - 1


def _spline(ages: Floats, raw: Floats, precision: Floats) -> tuple[Floats, int]:
    """A cubic spline in the root of age, whose coefficients only rise, fitted to the steps.

    The penalty is on the coefficients' third differences, by generalised cross-validation.
    """
    from scipy.interpolate import BSpline
    from scipy.optimize import nnls

    intervals = min(len(raw), MOST_INTERVALS)
    knots = np.arange(-3, intervals + 4) / intervals
    rising = np.tri(intervals + 3)[:, 1:]
    basis = BSpline(knots, rising, 3)(np.sqrt(ages / ages[-1]))
    root = np.sqrt(precision / precision.mean())
    design, steps = np.diff(basis, axis=0) * root[:, None], np.diff(raw, prepend=0) * root
    roughness = np.diff(np.eye(intervals + 2), 2, axis=0)

    normal = design.T @ design + PENALTIES[:, None, None] * (roughness.T @ roughness)
    hats = design @ np.linalg.solve(normal + 1e-12 * np.eye(intervals + 2), design.T[None])
    parameters = np.trace(hats, axis1=1, axis2=2)
    errors = ((steps - hats @ steps) ** 2).sum(axis=1) / np.maximum(len(raw) - parameters, 1) ** 2
    # A spline that all but interpolates leaves nothing to validate it with.
    errors[:-1][parameters[:-1] > len(raw) - 1] = np.inf
    best = errors.argmin()
    rises, _ = nnls(
        np.vstack((design, np.sqrt(PENALTIES[best]) * roughness)),
        np.append(steps, np.zeros(intervals)),
        maxiter=1000,
    )
    return np.maximum.accumulate((basis[1:] - basis[0]) @ rises), round(parameters[best])
