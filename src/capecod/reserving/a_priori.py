"""Bornhuetter-Ferguson and its relatives. Every array has one value for each origin."""

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.compiling import compiled


def bornhuetter_ferguson(
    latest: ArrayLike, premium: ArrayLike, emerged: ArrayLike, a_priori: ArrayLike
) -> Floats:
    """Losses to date plus the expected losses still to emerge.

    Without a premium or an a priori, positive losses to date are developed by the pattern.
    """
    latest, premium, emerged = (np.asarray(each, float) for each in (latest, premium, emerged))
    expected = np.where(premium > 0, premium * np.asarray(a_priori, float), np.nan)
    expected = np.where(np.isnan(expected), np.maximum(latest, 0) / emerged, expected)
    return latest + expected * (1 - emerged)


def benktander(
    latest: ArrayLike, premium: ArrayLike, emerged: ArrayLike, a_priori: ArrayLike
) -> Floats:
    """Bornhuetter-Ferguson once more, with its own ultimate as the expected loss."""
    first = bornhuetter_ferguson(latest, premium, emerged, a_priori)
    return np.asarray(latest, float) + np.maximum(first, 0) * (1 - np.asarray(emerged, float))


def decayed_loss_ratios(observed: ArrayLike, used_premium: ArrayLike, decay: float) -> Floats:
    """Gluck's Cape Cod: an origin k periods away has its used premium weighted by decay^k.

    A decay of 1 gives Cape Cod, and 0 the observed ratios. NaN where no origin has weight.
    """
    ratios = np.array(observed, float)
    return _decayed(ratios, np.full(len(ratios), used_premium, float), float(decay))


@compiled
def _decayed(ratios: Floats, used_premium: Floats, decay: float) -> Floats:
    found = np.empty(len(ratios))
    for origin in range(len(ratios)):
        losses = total = 0.0
        for other, ratio in enumerate(ratios):
            if not np.isnan(ratio):
                weight = decay ** abs(origin - other) * used_premium[other]
                losses, total = losses + weight * ratio, total + weight
        found[origin] = losses / total if total > 0 else np.nan
    return found
