"""The noise of a line's links, which is Mack's sigma squared, by age and by segment.

The arrays have the shapes that `link_benchmark` gives.
"""

import numpy as np

from capecod.arrays import Floats
from capecod.assumptions.link_ratios import (
    AGE_NOISE_PRIOR_WEIGHT,
    PRIOR_NOISE_CV,
    SEGMENT_NOISE_PRIOR_WEIGHT,
    SIZE_POWER_MIN_FREEDOM,
    SIZE_POWER_RIDGE,
)
from capecod.development.link_sums import TINY, LinkSums


def noise_level(sums: LinkSums, noise: Floats, expected: Floats | float) -> Floats:
    """A segment's multiple of the line's noise: its own, weighted toward that of its size."""
    own = (sums.squares / noise).sum(axis=-1)
    return (own + SEGMENT_NOISE_PRIOR_WEIGHT * expected) / (
        sums.freedom.sum(-1) + SEGMENT_NOISE_PRIOR_WEIGHT
    )


def fit_noise(
    sums: LinkSums,
    segment_weights: Floats,
    sizes: Floats,
    curve_growth: Floats,
    year_window: Floats,
) -> tuple[Floats, float, Floats]:
    """Mack's sigma squared, as the product of a part for each age and one for each segment.

    Returns the ages' parts (links,), the power of size with which the segments' parts grow, and
    those parts (segments,). `sizes` are the segments' mean balances.
    """
    freedom, size_power, levels = sums.freedom.sum(axis=1), 1.0, sizes
    noise = _noise_by_age(sums, segment_weights, levels, curve_growth, year_window)
    for _ in range(4):
        own = (sums.squares / noise).sum(axis=1) / np.maximum(freedom, TINY)
        # Links in exact proportion leave only rounding, whose logarithm would rule the fit.
        measured = (freedom > SIZE_POWER_MIN_FREEDOM) & (own > 1e-12 * levels)
        expected = sizes**size_power
        if measured.any():
            x, y = np.log(sizes[measured]), np.log(own[measured])
            x0, y0 = x - x.mean(), y - y.mean()
            # Ridged toward 0, which is noise in proportion to volume.
            size_power = float(np.clip(x0 @ y0 / (x0 @ x0 + SIZE_POWER_RIDGE), 0, 1))
            expected = sizes**size_power * np.exp(y.mean() - size_power * x.mean())
        unit = float(np.median(expected / sizes**size_power))
        levels = noise_level(sums, noise, expected) / unit
        unit = float(np.median(sizes[measured] / levels[measured])) if measured.any() else 1.0
        noise = _noise_by_age(sums, segment_weights, levels, curve_growth, year_window, unit)
    return noise, size_power, levels


def _noise_by_age(
    sums: LinkSums,
    segment_weights: Floats,
    levels: Floats,
    curve_growth: Floats,
    year_window: Floats,
    unit: float = 1.0,
) -> Floats:
    """(links,): each age's noise, weighted toward that of a year before, scaled by the curve."""
    shape = curve_growth * (1 + curve_growth)
    noise = np.empty(len(curve_growth))
    freedom = segment_weights @ sums.freedom
    dispersion = (
        year_window
        @ (segment_weights / levels @ sums.squares)
        / np.maximum(year_window @ (freedom * shape), 1e-300)
    )
    squares = dispersion * shape * freedom
    observed_ages = np.flatnonzero(freedom > 0)
    for k in range(len(noise)):
        if len(observed_ages) and k <= observed_ages[0]:
            noise[k] = (
                squares[observed_ages[0]]
                / freedom[observed_ages[0]]
                * shape[k]
                / shape[observed_ages[0]]
            )
        elif len(observed_ages):
            before = max(int(year_window[k].nonzero()[0][0]) - 1, observed_ages[0])
            prior = noise[before] * min(shape[k] / shape[before], 1.0)
            noise[k] = (squares[k] + AGE_NOISE_PRIOR_WEIGHT * prior) / (
                freedom[k] + AGE_NOISE_PRIOR_WEIGHT
            )
        else:
            noise[k] = (PRIOR_NOISE_CV * curve_growth[k]) ** 2 * unit
    return np.maximum(noise, TINY**2 * unit)
