"""The share of the losses still to emerge that is ceded. See docs/methods/reinsurance.md."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.reinsurance import (
    CESSION_CV,
    CESSION_HALF_CREDIBILITY_YEARS,
    ORIGIN_CESSION_CV,
)

Movements = tuple[Floats, Floats]  # gross and ceded, each (origins, ages)


def movements_of(gross: Floats, ceded: Floats) -> Movements:
    """From one cell in which both balances are known to the next, and 0 elsewhere."""
    known = np.column_stack((np.full(len(gross), True), np.isfinite(gross + ceded)))
    last = np.maximum.accumulate(known * np.arange(known.shape[1]), axis=1)
    gross, ceded = (
        np.diff(np.take_along_axis(np.insert(each, 0, 0, axis=1), last, axis=1))
        for each in (gross, ceded)
    )
    return gross, ceded


def cession_ratios(
    bases: Sequence[Movements], by_premium: Floats | None, columns: Ints, years: float
) -> Floats:
    """By origin, for what emerges on the last of the bases after each one's latest column.

    `by_premium` is each origin's ceded share of premium, and `years` how many have emerged in all.
    """
    gross, ceded = bases[-1]
    weights = np.ones(len(gross)) if by_premium is None else by_premium
    expected, noise = gross * weights[:, None], _noise(bases)
    if not expected.sum() > 0:
        return np.zeros(len(gross)) if by_premium is None else by_premium.clip(0, 1)

    # The losses' cession over the premium's, from each age on. Late losses are often large.
    moved, covered, volume = (
        each.sum(axis=0)[::-1].cumsum()[::-1]
        for each in (ceded, expected, np.abs(gross) * (weights > 0)[:, None])
    )
    relativities = [moved[0] / covered[0]]
    for k in range(1, len(moved)):
        earlier = relativities[-1]
        weight = _credibility(CESSION_CV * earlier * max(covered[k], 0), noise * volume[k])
        relativities.append(earlier + weight * (moved[k] / (covered[k] or 1) - earlier))
    later = np.array(relativities)[np.minimum(columns + 1, len(moved) - 1)]
    weight = max(
        _credibility(CESSION_CV * moved[0], noise * volume[0]),
        years / (years + CESSION_HALF_CREDIBILITY_YEARS),
    )
    ratios = later if by_premium is None else by_premium * (1 + weight * (later - 1))

    # An origin's own ratio counts only where every movement is ceded alike, as in a quota share.
    average = moved[0] / np.abs(gross).sum()
    for row, losses in enumerate(gross.sum(axis=1)):
        if losses > 0:
            weight = _credibility(ORIGIN_CESSION_CV * average * losses, noise * losses)
            ratios[row] += weight * (ceded[row].sum() / losses - ratios[row])
        elif by_premium is None and row:
            ratios[row] = ratios[row - 1]
    return ratios.clip(0, 1)


def _noise(bases: Sequence[Movements]) -> float:
    """The variance of a ceded movement about its origin's share, per unit of the gross one."""
    gross, ceded = (np.hstack(each) for each in zip(*bases, strict=True))
    if (np.count_nonzero(gross, axis=1) < 2).all():  # so only the origins can be compared
        gross, ceded = gross.reshape(1, -1), ceded.reshape(1, -1)
    volume = np.abs(gross).sum(axis=1, keepdims=True) + 1e-300
    shares = (ceded * np.sign(gross)).sum(axis=1, keepdims=True) / volume
    freedom = (np.abs(gross) - gross**2 / volume).sum()
    return float(((ceded - shares * gross) ** 2).sum() / freedom) if freedom > 0 else 0.0


def _credibility(deviation: float, variance: float) -> float:
    """Of an observation with this variance, about a mean that is known to this deviation."""
    return deviation**2 / (deviation**2 + variance) if deviation else 0.0
