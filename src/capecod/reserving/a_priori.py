"""Bornhuetter-Ferguson and its relatives. Every array has one value for each origin."""

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats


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
    ratios = np.asarray(observed, float)
    periods = np.arange(len(ratios))
    weights = decay ** np.abs(periods - periods[:, None]) * np.where(
        np.isnan(ratios), 0, used_premium
    )
    totals = weights.sum(axis=1)
    return (weights * np.nan_to_num(ratios)).sum(axis=1) / np.where(totals > 0, totals, np.nan)
