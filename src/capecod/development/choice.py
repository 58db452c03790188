"""Compare curves by how well they predict diagonals that they were not fitted to."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.development.curves import ALPHAS, CurveName
from capecod.development.fit import CRITERIA, CURVES, Criterion, CurveFit, fit_curve
from capecod.triangle import Triangle

CANDIDATES: tuple[tuple[CurveName, Criterion], ...] = tuple(
    (curve, criterion)
    for curve in CURVES
    for criterion in CRITERIA
    if curve in ALPHAS or criterion == "least_squares"
)


@dataclass(frozen=True)
class CurveScore:
    """One way to fit a triangle, and its root mean squared error on the held-out movements."""

    curve: CurveName
    criterion: Criterion
    error: float  # NaN unless it could be fitted for every diagonal that was scored
    movements: int


def compare_curves(
    triangle: Triangle, premium: ArrayLike | None = None, diagonals: int = 3
) -> list[CurveScore]:
    """Score every curve on the same movements, and list the best first.

    Each of the latest `diagonals` is predicted by a fit to those before it. One that no curve
    can predict is passed over. Passing `premium` selects the Cape Cod form.
    """
    if diagonals < 1:
        raise ValueError("diagonals must be at least 1")
    misses, later = np.empty((len(CANDIDATES), 0)), triangle
    for _ in range(diagonals):
        last = np.arange(len(later.ages)) == later.latest_column[:, None]
        earlier = replace(later, cumulative=np.where(last, np.nan, later.cumulative))
        fits = [fit_curve(earlier, premium, curve=c, criterion=by) for c, by in CANDIDATES]
        if any(fit and fit.converged for fit in fits):
            misses = np.hstack((misses, [_misses(fit, later) for fit in fits if fit]))
        later = earlier
    count = misses.shape[1]
    errors = np.sqrt((misses**2).mean(axis=1)) if count else np.full(len(CANDIDATES), math.nan)
    scores = [
        CurveScore(curve, criterion, float(error), count)
        for (curve, criterion), error in zip(CANDIDATES, errors, strict=True)
    ]
    return [scores[k] for k in errors.argsort(kind="stable")]


def _misses(fit: CurveFit, later: Triangle) -> Floats:
    """Each fitted origin's next movement, less what the fit expects of it."""
    earlier = fit.triangle
    weights = earlier.latest if fit.premium is None else fit.premium
    fitted = (weights > 0) & (earlier.latest_column >= 0)
    if not fit.converged:
        return np.full(fitted.sum(), np.nan)
    shares = fit.curve.share_emerged(later.ages, *later.spread)
    before, after = shares[earlier.latest_column[fitted]], shares[later.latest_column[fitted]]
    levels = weights[fitted] * (1 / before if fit.premium is None else fit.loss_ratio)
    return (later.latest - earlier.latest)[fitted] - levels * (after - before)
