"""The cycle that a line's loss ratios share."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.loss_ratios import (
    CYCLE_DRIFT_LAGS,
    MAX_CYCLE_RATIO,
    MIN_CYCLE_PERIODS,
    MIN_CYCLE_SEGMENTS,
)
from capecod.loss_ratios.kalman import Variances, smooth_loss_ratios


def common_cycle(observed: Floats, used_premium: Floats) -> Floats | None:
    """An index by period, or None if the segments share no movement beyond noise.

    It averages the segments' ratios to their own Cape Cod ratios, and is smoothed as a random walk
    whose noise is measured by how much the segments disagree.

    Both arguments are (segments, periods), and the result is (periods,).
    """
    losses = np.maximum(np.nan_to_num(observed), 0) * used_premium
    totals = losses.sum(axis=1, keepdims=True)
    kept = (totals[:, 0] > 0) & (np.count_nonzero(used_premium, axis=1) > 1)
    if kept.sum() < MIN_CYCLE_SEGMENTS:
        return None
    losses, used, totals = losses[kept], used_premium[kept], totals[kept]
    expected = used * totals / used.sum(axis=1, keepdims=True)
    ratios = np.minimum(losses / np.where(expected > 0, expected, np.inf), MAX_CYCLE_RATIO)
    # Large segments count for more, but not in proportion: each has a drift of its own.
    weights = expected / (totals + np.median(totals))
    weights[:, np.count_nonzero(weights, axis=0) < 2] = 0
    weight = weights.sum(axis=0)
    known = weight > 0
    if known.sum() < MIN_CYCLE_PERIODS:
        return None
    index = (weights * ratios).sum(axis=0) / np.where(known, weight, np.nan)
    noise = np.nansum(weights * (ratios - index) ** 2) / (np.count_nonzero(weights) - known.sum())
    drift = _drift(index[known], noise / weight[known], np.flatnonzero(known))
    if not (drift > 0 and noise > 0):
        return None
    smoothed = smooth_loss_ratios(index, weight, Variances(drift, noise, 0.0, False)).loss_ratio
    return np.clip(smoothed, 1 / MAX_CYCLE_RATIO, MAX_CYCLE_RATIO)


def _drift(index: Floats, variances: Floats, periods: Ints) -> float:
    """The step variance, by moments of the differences between nearby periods."""
    gaps = periods[:, None] - periods
    pairs = (gaps > 0) & (gaps <= CYCLE_DRIFT_LAGS)
    noise = (variances[:, None] + variances)[pairs] + 1e-12
    excess = ((index[:, None] - index) ** 2)[pairs] - noise
    return float((excess / noise).sum() / (gaps[pairs] / noise).sum()) if pairs.any() else 0.0
