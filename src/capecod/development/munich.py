"""Quarg and Mack's Munich chain ladder, which lets each basis learn from its ratio to the other."""

import math

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.compiling import compiled


def munich_chain_ladder(paid: Floats, reported: Floats) -> Floats:
    """(2, origins): the paid and the reported ultimates, from two (origins, ages) triangles.

    Only cells in which both are positive count. An origin that ends in any other has NaN.
    """
    usable = (paid > 0) & (reported > 0)
    links = np.array([_links(paid, reported, usable), _links(reported, paid, usable)])
    known = np.isfinite(paid) | np.isfinite(reported)
    latest = known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
    return _projected(paid, reported, usable, latest, links)


def _links(own: Floats, other: Floats, usable: Flags) -> tuple[Floats, Floats, Floats]:
    """By link: a basis's factor, the other's ratio to it, and the factor's slope in that ratio."""
    linked = usable[:, :-1] & usable[:, 1:]
    before, after, other = (each.copy() for each in (own[:, :-1], own[:, 1:], other[:, :-1]))
    ratios, rho, ratio_residuals = ratios_by_age(other, before, usable[:, :-1].copy())
    factors, sigma, link_residuals = ratios_by_age(after, before, linked)
    ratio_residuals *= linked & (sigma > 0)
    squares, slopes = (ratio_residuals**2).sum(), np.zeros(len(rho))
    if squares > 0:
        correlation = (ratio_residuals * link_residuals).sum() / squares
        np.divide(correlation * _extrapolated(sigma), rho, out=slopes, where=rho > 0)
    return factors, ratios, slopes


@compiled
def ratios_by_age(above: Floats, below: Floats, counted: Flags) -> tuple[Floats, Floats, Floats]:
    """Each column's volume-weighted ratio and Mack's sigma about it, and the cells' residuals.

    A sigma that is mere rounding counts as 0.
    """
    origins, columns = above.shape
    ratios, sigma, residuals = np.zeros(columns), np.zeros(columns), np.zeros(above.shape)
    for k in range(columns):
        total, volume, squares, count = 0.0, 0.0, 0.0, 0
        for i in range(origins):
            if counted[i, k]:
                total, volume, count = total + above[i, k], volume + below[i, k], count + 1
        ratios[k] = total / volume
        for i in range(origins):
            if counted[i, k]:
                residuals[i, k] = (above[i, k] - ratios[k] * below[i, k]) / math.sqrt(below[i, k])
                squares += residuals[i, k] ** 2
        variance = squares / (count - 1) if count > 1 else math.nan
        sigma[k] = 0.0 if variance <= 1e-20 * volume else math.sqrt(variance)
        for i in range(origins):
            residuals[i, k] = residuals[i, k] / sigma[k] if sigma[k] > 0 else 0.0
    return ratios, sigma, residuals


def _extrapolated(sigma: Floats) -> Floats:
    """Those that are unknown follow a straight line through the logarithms of the rest."""
    known = np.flatnonzero(sigma > 0)
    if len(known) < 2:
        return np.where(np.isnan(sigma), 0.0, sigma)
    middle, y = known.sum() / len(known), np.log(sigma[known])
    x = known - middle
    line = y.sum() / len(y) + (np.arange(len(sigma)) - middle) * (x @ y) / (x @ x)
    return np.exp(line, out=sigma.copy(), where=np.isnan(sigma))


@compiled
def _projected(
    paid: Floats, reported: Floats, usable: Flags, latest: Ints, links: Floats
) -> Floats:
    """`links` is (bases, 3, links), from `_links`, and `latest` holds each origin's column."""
    ultimates = np.zeros((2, len(paid)))
    for i, column in enumerate(latest):
        p, r = (paid[i, column], reported[i, column]) if usable[i, column] else (np.nan, np.nan)
        for k in range(column, links.shape[2]):
            p, r = (
                links[0, 0, k] * p + links[0, 2, k] * (r - links[0, 1, k] * p),
                links[1, 0, k] * r + links[1, 2, k] * (p - links[1, 1, k] * r),
            )
        ultimates[0, i], ultimates[1, i] = p, r
    return ultimates
