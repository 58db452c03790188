"""A benchmark that is given as a table of factors, and its blend with a triangle."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from capecod.development.blend import Blend, blend
from capecod.development.curves import GrowthCurve, Tabulated
from capecod.development.fit import fit_curve
from capecod.triangle import Triangle


def check_factors(ages: ArrayLike, to_ultimate: ArrayLike) -> None:
    """Refuse a table that is not a rising pattern."""
    months, factors = np.asarray(ages, np.float64), np.asarray(to_ultimate, np.float64)
    if months.ndim != 1 or not len(months) or months.shape != factors.shape:
        raise ValueError("give one factor for each age, the last being the tail (1 for none)")
    if not (np.diff(months, prepend=0) > 0).all() or (months % 1).any():
        raise ValueError("ages must be whole months, positive and rising")
    falls = ~(np.isfinite(factors) & (factors >= np.append(factors[1:], 1)))
    if falls.any():
        raise ValueError(
            f"the factors have losses falling after age {months[falls][-1]:g}, but a benchmark "
            "only rises. Net the fall against the development before it"
        )


def factor_curve(
    ages: ArrayLike,
    to_ultimate: ArrayLike,
    origin_months: int = 12,
    truncation_age: int = 2400,
    policy_months: float = 0.0,
) -> Tabulated:
    """The curve that has exactly these factors to ultimate, and spends its tail by truncation."""
    check_factors(ages, to_ultimate)
    months, shares = np.asarray(ages), 1 / np.asarray(to_ultimate, np.float64)
    if shares[-1] < 1:
        if truncation_age <= months[-1]:
            raise ValueError(f"truncation_age must be past the table's last age, {months[-1]}")
        months, shares = np.append(months, truncation_age), np.append(shares, 1.0)
    table = Triangle(shares[None], months, origin_months, policy_months=policy_months)
    fit = fit_curve(table)
    if not (fit and fit.converged):
        fit = fit_curve(table, shape=1.0)
    assert fit  # the table's last share is 1
    return Tabulated.through(months, shares, fit.curve, *table.spread)


def blend_factors(
    triangle: Triangle, benchmark: Tabulated, alpha: float, premium: ArrayLike | None = None
) -> Blend[Tabulated]:
    """Speed the table up or slow it down, as `blend` does a curve.

    A Weibull's scale depends on which ages it is fitted to, unless the table is a Weibull. So the
    triangle's scale is set against that of the table laid on the same cells, and a triangle that
    follows the table gets it back at any credibility.
    """
    shares = benchmark.share_emerged(triangle.ages, *triangle.spread)
    levels = triangle.latest / shares[triangle.latest_column] if premium is None else premium
    cells = np.where(triangle.known, np.outer(np.asarray(levels), shares), np.nan)
    laid = fit_curve(replace(triangle, cumulative=cells), premium, shape=benchmark.shape)
    if not (laid and laid.converged):
        return Blend(benchmark, 0.0, 0.0, None)
    blended = blend(triangle, GrowthCurve(benchmark.shape, laid.curve.scale, alpha), premium)
    curve = replace(benchmark, scale=benchmark.scale * (blended.curve.scale / laid.curve.scale))
    return Blend(curve, blended.credibility, blended.weight, blended.fit)
