"""The cycle that a line's loss ratios share."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.loss_ratios.kalman import Variances, smooth_loss_ratios

FEWEST_SEGMENTS, FEWEST_PERIODS = 3, 4
FURTHEST = 5.0  # times a segment's own average, beyond which a ratio is pulled in


def common_cycle(observed: Floats, used_premium: Floats) -> Floats | None:
    """An index by period, from segments down and periods across. None if none stands out.

    It averages the segments' ratios to their own Cape Cod ratios, and is smoothed as a random walk
    whose noise is measured by how much the segments disagree.
    """
    losses = np.maximum(np.nan_to_num(observed), 0) * used_premium
    totals = losses.sum(axis=1, keepdims=True)
    kept = (totals[:, 0] > 0) & (np.count_nonzero(used_premium, axis=1) > 1)
    if kept.sum() < FEWEST_SEGMENTS:
        return None
    losses, used, totals = losses[kept], used_premium[kept], totals[kept]
    expected = used * totals / used.sum(axis=1, keepdims=True)
    ratios = np.minimum(losses / np.where(expected > 0, expected, np.inf), FURTHEST)
    # Large segments count for more, but not in proportion: each has a drift of its own.
    weights = expected / (totals + np.median(totals))
    weights[:, np.count_nonzero(weights, axis=0) < 2] = 0
    weight = weights.sum(axis=0)
    known = weight > 0
    if known.sum() < FEWEST_PERIODS:
        return None
    index = (weights * ratios).sum(axis=0) / np.where(known, weight, np.nan)
    noise = np.nansum(weights * (ratios - index) ** 2) / (np.count_nonzero(weights) - known.sum())
    drift = _drift(index[known], noise / weight[known], np.flatnonzero(known))
    if not (drift > 0 and noise > 0):
        return None
    smoothed = smooth_loss_ratios(index, weight, Variances(drift, noise, 0.0, False)).loss_ratio
    return np.clip(smoothed, 1 / FURTHEST, FURTHEST)


def _drift(index: Floats, variances: Floats, periods: Ints) -> float:
    """The step variance, by moments of the differences over up to four periods."""
    gaps = periods[:, None] - periods
    pairs = (gaps > 0) & (gaps <= 4)
    noise = (variances[:, None] + variances)[pairs] + 1e-12
    excess = ((index[:, None] - index) ** 2)[pairs] - noise
    return float((excess / noise).sum() / (gaps[pairs] / noise).sum()) if pairs.any() else 0.0
