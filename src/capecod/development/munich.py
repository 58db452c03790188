"""Quarg and Mack's Munich chain ladder, which lets each basis learn from its ratio to the other."""

import math

import numpy as np

from capecod.arrays import Floats
from capecod.compiling import compiled


@compiled
def munich_chain_ladder(paid: Floats, reported: Floats) -> Floats:
    """(2, origins): the paid and the reported ultimates, from two (origins, ages) triangles.

    Only cells in which both are positive count. An origin that ends in any other has NaN.
    """
    cells = np.stack((paid, reported))
    usable, ages = (paid > 0) & (reported > 0), paid.shape[1]
    factors, slopes, ratios = np.ones((2, ages)), np.zeros((2, ages)), np.ones((2, ages))
    for own in range(2):
        sigma, rho = np.full(ages - 1, np.nan), np.full(ages, np.nan)
        products = squares = 0.0
        for k in range(ages):
            rows = np.flatnonzero(usable[:, k])
            ratios[own, k], rho[k] = _ratio(cells[1 - own, :, k][rows], cells[own, :, k][rows])
            if k == ages - 1:
                break
            rows = np.flatnonzero(usable[:, k] & usable[:, k + 1])
            before, after, other = (
                cells[own, :, k][rows],
                cells[own, :, k + 1][rows],
                cells[1 - own, :, k][rows],
            )
            factors[own, k], sigma[k] = _ratio(after, before)
            if sigma[k] > 0 and rho[k] > 0:
                ratio_residuals = (other - ratios[own, k] * before) / (rho[k] * np.sqrt(before))
                link_residuals = (after - factors[own, k] * before) / (sigma[k] * np.sqrt(before))
                products += (ratio_residuals * link_residuals).sum()
                squares += (ratio_residuals**2).sum()
        sigma = _extrapolated(sigma)
        for k in range(ages - 1):
            if squares > 0 and rho[k] > 0:
                slopes[own, k] = products / squares * sigma[k] / rho[k]

    ultimates = np.full((2, len(paid)), np.nan)
    for i in range(len(paid)):
        known = np.flatnonzero(np.isfinite(paid[i]) | np.isfinite(reported[i]))
        if len(known) and usable[i, known[-1]]:
            both = cells[:, i, known[-1]].copy()
            for k in range(known[-1], ages - 1):
                both = factors[:, k] * both + slopes[:, k] * (both[::-1] - ratios[:, k] * both)
            ultimates[:, i] = both
    return ultimates


@compiled
def _ratio(above: Floats, below: Floats) -> tuple[float, float]:
    """Their volume-weighted ratio, and Mack's sigma about it. Mere rounding counts as 0."""
    if not len(below):
        return np.nan, np.nan
    ratio = above.sum() / below.sum()
    if len(below) < 2:
        return ratio, np.nan
    variance = ((above - ratio * below) ** 2 / below).sum() / (len(below) - 1)
    return ratio, math.sqrt(variance) if variance > 1e-20 * below.sum() else 0.0


@compiled
def _extrapolated(sigma: Floats) -> Floats:
    """Those that are unknown follow a straight line through the logarithms of the rest."""
    known = np.flatnonzero(sigma > 0)
    if len(known) < 2:
        return np.where(np.isnan(sigma), 0.0, sigma)
    x, y = known - known.mean(), np.log(sigma[known])
    line = y.mean() + (np.arange(len(sigma)) - known.mean()) * (x * y).sum() / (x**2).sum()
    return np.where(np.isnan(sigma), np.exp(line), sigma)
