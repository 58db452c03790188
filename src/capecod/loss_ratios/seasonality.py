"""Seasonal indices by ratio to moving average, shrunk toward none by an F-ratio."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.seasons import MIN_SEASONAL_INDEX, SEASON_SIGNIFICANCE, YEARS_TO_WINSORISE


def seasonal_indices(losses: Floats, exposure: Floats) -> Floats | None:
    """Each season's losses per unit of exposure, over the year's. None if one is not seen twice.

    Both arrays are (years, seasons), consecutive when read by rows, with an even number of
    seasons. A period counts if its losses are known and its exposure is positive. The moving
    average takes out any trend or cycle, so exposure need only be right from month to month.
    """
    known = np.isfinite(losses) & (exposure > 0)
    if known.sum(axis=0).min() < 2:
        return None
    losses, exposure = np.where(known, losses, 0.0), np.where(known, exposure, 0.0)
    indices = np.ones(losses.shape[1])
    # Where exposure is changing, a season bends the moving average. The second pass allows for it.
    for _ in range(2):
        expected = exposure * _moving_average(losses, exposure * indices)
        ratios = losses / np.where(expected > 0, expected, np.nan)
        if np.isfinite(ratios).sum(axis=0).min() < 2:
            return None
        indices = _shrunk_means(ratios, np.where(expected > 0, exposure, np.nan))
        if (indices == 1).all():
            break
    return indices


def _moving_average(losses: Floats, exposure: Floats) -> Floats:
    """The loss ratio of the year centred on each period, or at the ends of the nearest year."""
    seasons, known = losses.shape[1], np.flatnonzero(exposure)
    window = np.concatenate(([0.5], np.ones(seasons - 1), [0.5]))
    above, below = (
        np.convolve(each.ravel()[known[0] : known[-1] + 1], window, "valid")
        for each in (losses, exposure)
    )
    nearest = np.clip(np.arange(losses.size) - known[0] - seasons // 2, 0, len(above) - 1)
    return (above / np.where(below > 0, below, np.nan))[nearest].reshape(losses.shape)


def _shrunk_means(ratios: Floats, weights: Floats) -> Floats:
    """A one-way analysis of variance of Winsorised ratios. Both are NaN in the same periods."""
    seasons, years = ratios.shape[1], np.isfinite(ratios).sum(axis=0)
    trimmed = (years >= YEARS_TO_WINSORISE).astype(np.int64)
    ratios = np.nan_to_num(_winsorised(ratios, weights, years, trimmed))
    weights = np.nan_to_num(weights)
    volume = weights.sum(axis=0)
    means = (weights * ratios).sum(axis=0) / volume
    between = volume @ (means - means @ volume / volume.sum()) ** 2 / (seasons - 1)

    free, kept = (years - 1).sum(), (years - 1 - 2 * trimmed).sum()
    # A period is part of its own moving average, which leaves this share of its variance.
    left = 1 - 2 / seasons + (seasons - 0.5) / seasons**2
    # Dixon and Tukey's variance of a Winsorised mean.
    within = (weights * (ratios - means) ** 2).sum() * free / kept**2 / left
    from scipy.special import fdtri  # slow to import, and a yearly book has no seasons

    # The second term is rounding, which would pass for a season in data with no noise.
    critical = within * fdtri(seasons - 1, kept * left, SEASON_SIGNIFICANCE) + 1e-12 * volume.sum()
    if between <= critical or means.mean() <= 0:
        return np.ones(seasons)
    credibility = 1 - (critical / between) ** 2
    return np.maximum(1 + credibility * (means / means.mean() - 1), MIN_SEASONAL_INDEX)


def _winsorised(ratios: Floats, weights: Floats, years: Ints, trimmed: Ints) -> Floats:
    """Distances from a season's median are measured in each period's own standard deviations."""
    each, ordered = np.arange(ratios.shape[1]), np.sort(ratios, axis=0)
    median = (ordered[(years - 1) // 2, each] + ordered[years // 2, each]) / 2
    distance = (ratios - median) * np.sqrt(weights)
    ordered = np.sort(distance, axis=0)
    distance = np.clip(distance, ordered[trimmed, each], ordered[years - 1 - trimmed, each])
    return median + distance / np.sqrt(weights)
