"""What a line's link ratios share: their mean at each age, variances and drift.

A link runs from one age to the next, and its growth is its factor less 1. The private functions
share these arrays:

    sums              `LinkSums` of (segments, links)
    gaps, precision   (segments, links): own growth less the curve's, and 1 over its variance
    segment_weights   (segments,)
    curve_growth      (links,): the average size of the curves' growth
    year_window       (links, links): weights that fall from 1 to 0 over a year's difference in age
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats, Ints
from capecod.assumptions.link_ratios import (
    ADJACENT_AGE_CORRELATION,
    BENCHMARK_CURVE_CV,
    BETWEEN_PRIOR_WEIGHT,
    CURVE_MISFIT_HURDLE,
    LINE_DRIFT_SD,
    LINK_OUTLIER_DEVIATIONS,
    MAX_FALL_BELOW_CURVE,
    MEAN_OUTLIER_DEVIATIONS,
    MIN_FACTOR_SHARE,
    PRIOR_BETWEEN_CV,
    SEGMENT_CORRELATION_PRIOR_WEIGHT,
    SEGMENT_DRIFT_SD,
)
from capecod.compiling import compiled
from capecod.development.link_noise import fit_noise
from capecod.development.link_sums import (
    TINY,
    LinkSums,
    calendar_residuals,
    link_sums,
    mean_balance,
)
from capecod.development.position import position
from capecod.triangle import Triangle

DEFAULT_DECAY = 0.8


@dataclass(frozen=True)
class LinkBenchmark:
    """The link ratios that a line's segments are blended with, and how far they stray from them.

    Each tuple has a value for each age that a link starts from.
    """

    decay: float = DEFAULT_DECAY
    departure: tuple[float, ...] = ()  # of the line's factor from its curve's, after credibility
    credibility: tuple[float, ...] = ()  # of the line's own factor against its curve's
    variance: tuple[float, ...] = ()  # of the line's factor
    between: tuple[float, ...] = ()  # the variance of segments' true factors about it
    noise: tuple[float, ...] = ()  # Mack's sigma squared, over size ** size_power
    size_power: float = 1.0
    drift: float | None = None  # yearly change in each log log factor; negative is speeding up
    correlation: float = 0.0  # of two segments' residuals in one year
    gap: tuple[float, ...] = ()  # `departure` before credibility: from the data alone
    gap_variance: tuple[float, ...] = ()  # from noise alone; infinite at an age with no link


def fit_link_benchmark(
    triangles: Sequence[Triangle],
    curves: Sequence[Floats],
    as_of_ages: Sequence[Ints] | None = None,
    *,
    decay: float = DEFAULT_DECAY,
    drift: bool = False,
    supplied: bool = False,
    weights: ArrayLike = 1.0,
) -> LinkBenchmark:
    """Pool the triangles' link ratios. `curves` holds each one's benchmark factors, age by age.

    `drift` lets the speed of settlement change. A `supplied` benchmark stands as it is,
    and only the variances about it are fitted. `weights` below 1 make a triangle count less.
    """
    ages = max((triangle.ages for triangle in triangles), key=len)
    links = len(ages) - 1
    if not links:
        return LinkBenchmark(decay)
    as_of_ages = as_of_ages or [position(triangle).ages for triangle in triangles]
    each = [link_sums(t, decay, a, links=links) for t, a in zip(triangles, as_of_ages, strict=True)]
    sums = LinkSums(*np.stack(each, axis=1))
    curve = np.array([factors[:links] - 1 for factors in curves])
    sizes = np.maximum([mean_balance(triangle) for triangle in triangles], TINY)
    curve_growth = np.abs(curve).mean(axis=0) + TINY
    correlation = age_correlations(ages[:-1])
    segment_weights = np.full(len(triangles), weights, float)
    # At a fine grain most cells are empty. Judged alone, an age without a claim would look exact
    # and one with a claim noisy, so variances are measured over the year around each age.
    year_window = np.maximum(1 - np.abs(ages[:-1, None] - ages[:-1]) / 12, 0)

    per_year = 12 / triangles[0].origin_months
    noise, size_power, levels = fit_noise(
        sums, segment_weights / per_year, sizes, curve_growth, year_window
    )
    # Low noise often means only that a segment develops little. So that it earns no extra weight,
    # a segment's noise counts as at least what is usual for its size.
    precision = sums.weight / (np.maximum(levels, sizes**size_power)[:, None] * noise)
    gaps = sums.growth - curve
    proven_misfit = _proven_misfit(
        sums, gaps, segment_weights[:, None] * precision, curve_growth, year_window
    )
    mean, variance, between = _fit_between(
        gaps, precision, segment_weights, curve_growth, proven_misfit, supplied
    )
    # The tail's decay is fitted with the sampling variance alone: a segment differs from the line
    # in the same way at every age, which does not hide the trend from age to age.
    with np.errstate(divide="ignore"):
        sampling = 1 / (segment_weights @ precision)
    # A curve that misses nearby ages probably misses this one, so borrow their misfit.
    proven_misfit = np.minimum(
        proven_misfit, np.maximum(mean**2, (_smoother(curve_growth, year_window) @ mean) ** 2)
    )
    misfit = np.maximum(
        proven_misfit,
        _nearby_average(proven_misfit, np.isfinite(variance), curve_growth, correlation),
    )
    misfit += (BENCHMARK_CURVE_CV * curve_growth) ** 2
    departure, credibility, remaining = np.zeros(links), np.zeros(links), misfit
    if not supplied:
        no_error = np.zeros(links)
        factors, credibility, covariance = update_factors(
            1 + curve_growth,
            1 + curve_growth + mean,
            1 / variance,
            np.sqrt(misfit),
            no_error,
            correlation,
        )
        departure = np.maximum(
            factors - 1 - curve_growth, -MAX_FALL_BELOW_CURVE * (1 + curve.min(axis=0))
        )
        remaining = covariance.diagonal()

    estimates, precisions = drift_of(sums, curve + departure, levels[:, None] * noise)
    precisions = segment_weights * precisions / (1 + precisions * SEGMENT_DRIFT_SD**2)
    common = (precisions * estimates).sum() / (precisions.sum() + LINE_DRIFT_SD**-2)
    residuals = [
        calendar_residuals(t.cumulative, (a[:, None] - t.ages) // 12, growth, level * noise)
        for t, a, growth, level in zip(triangles, as_of_ages, sums.growth, levels, strict=True)
    ]
    return LinkBenchmark(
        decay,
        departure=tuple(departure.tolist()),
        credibility=tuple(credibility.tolist()),
        variance=tuple(remaining.tolist()),
        between=tuple(between.tolist()),
        noise=tuple(noise.tolist()),
        size_power=size_power,
        drift=float(common) if drift else None,
        correlation=_correlation(np.array(residuals)),
        gap=tuple(mean.tolist()),
        gap_variance=tuple(sampling.tolist()),
    )


def age_correlations(ages: Ints) -> Floats:
    """The correlation between departures at each pair of ages."""
    return ADJACENT_AGE_CORRELATION ** (np.abs(ages[:, None] - ages) / 12)


def drift_of(sums: LinkSums, growth: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """A segment's own drift by weighted least squares, and its precision."""
    factors = np.maximum(1 + growth, TINY)
    slope = -factors * np.log(factors)  # of the factor on the origin's age, per unit of drift
    precision = (slope**2 * sums.slope_weight / noise).sum(axis=-1)
    return (slope * sums.slope_sum / noise).sum(axis=-1) / np.maximum(precision, TINY), precision


def _fit_between(
    gaps: Floats,
    precision: Floats,
    segment_weights: Floats,
    curve_growth: Floats,
    proven_misfit: Floats,
    supplied: bool,
) -> tuple[Floats, Floats, Floats]:
    """The credibility-weighted mean gap at each age, its variance, and the between variance."""
    between = (PRIOR_BETWEEN_CV * curve_growth) ** 2 + 0.005**2
    weights = segment_weights[:, None] * precision / (1 + precision * between) + 1e-300
    mean = np.quantile(gaps, 0.5, axis=0, weights=weights, method="inverted_cdf")
    for _ in range(20):
        weights = precision / (1 + precision * between)
        total = segment_weights @ weights
        limit = np.sqrt(MEAN_OUTLIER_DEVIATIONS**2 / (weights + 1e-300))
        mean = (
            segment_weights
            @ (weights * gaps.clip(mean - limit, mean + limit))
            / np.maximum(total, TINY)
        )
        deviations = np.minimum(
            (gaps - (0 if supplied else mean)) ** 2 * weights, LINK_OUTLIER_DEVIATIONS**2
        )
        # Each segment counts in the between variance in proportion to its credibility.
        credibility = segment_weights[:, None] * weights * between
        fitted = 0 if supplied else (credibility * weights).sum(axis=0) / np.maximum(total, TINY)
        prior = (
            PRIOR_BETWEEN_CV
            * np.maximum(
                curve_growth,
                np.abs(curve_growth + np.clip(mean, -(proven_misfit**0.5), proven_misfit**0.5)),
            )
        ) ** 2
        between = (
            between * (credibility * deviations).sum(axis=0) + BETWEEN_PRIOR_WEIGHT * prior
        ) / (credibility.sum(axis=0) - fitted + BETWEEN_PRIOR_WEIGHT)
    return mean, np.divide(1, total, out=np.full(len(total), np.inf), where=total > 0), between


def _smoother(curve_growth: Floats, year_window: Floats) -> Floats:
    """(links, links): averages gaps over the year around each age, scaled to that age's growth."""
    return (
        year_window
        * np.maximum(curve_growth / (year_window @ curve_growth), 1 / year_window.sum(axis=1))[
            :, None
        ]
    )


def _proven_misfit(
    sums: LinkSums, gaps: Floats, precision: Floats, curve_growth: Floats, year_window: Floats
) -> Floats:
    """The squared gap between the line and its curve, less what noise or one claim could give."""
    total, smoother = precision.sum(axis=0), _smoother(curve_growth, year_window)
    shares = precision / np.maximum(total, TINY)
    gap = (shares * gaps).sum(axis=0)
    noise = np.divide(1, total, out=np.zeros(len(total)), where=total > 0)
    # The links' own scatter about the curve, which for one odd link is the whole squared gap.
    scatter = sums.squares / np.maximum(sums.freedom * sums.weight, TINY)
    scatter = (shares**2 * (scatter + gaps**2 / (1 + sums.freedom))).sum(axis=0) * (gap > 0)
    over_year = (smoother @ gap) ** 2 - smoother**2 @ np.maximum(
        noise, CURVE_MISFIT_HURDLE * scatter
    )
    return np.maximum(
        over_year, gap**2 - LINK_OUTLIER_DEVIATIONS**2 * noise - CURVE_MISFIT_HURDLE * scatter
    ).clip(0)


def _nearby_average(
    values: Floats, seen: Floats, curve_growth: Floats, correlation: Floats
) -> Floats:
    """An average over nearby ages, scaled down where the curve grows less than it does there."""
    scale = np.minimum(curve_growth[:, None] / curve_growth, 1) ** 2
    return (correlation * scale * values).sum(axis=1) / np.maximum(
        (correlation * seen).sum(axis=1), TINY
    )


def _correlation(residuals: Floats) -> float:
    """The average correlation of two segments' residuals, shrunk toward 0 where they are few.

    `residuals` is (segments, calendar years), with 0 for unknown.
    """
    scale = np.sqrt((residuals**2).sum(axis=1) / np.maximum(np.count_nonzero(residuals, axis=1), 1))
    z = residuals / np.maximum(scale, TINY)[:, None]
    count = np.count_nonzero(z, axis=0)
    products = (z.sum(axis=0) ** 2 - (z**2).sum(axis=0)).sum()
    return float(
        np.clip(products / ((count * (count - 1)).sum() + SEGMENT_CORRELATION_PRIOR_WEIGHT), 0, 1)
    )


@compiled
def update_factors(
    prior: Floats,
    own: Floats,
    precision: Floats,
    between_sd: Floats,
    prior_sd: Floats,
    correlation: Floats,
) -> tuple[Floats, Floats, Floats]:
    """Update the prior factors with one age's own factor after another, as a Kalman filter would.

    `correlation` is (links, links), and the other arguments are (links,). `precision` is that of
    the own factors, `between_sd` the standard deviation of true factors about the prior, and
    `prior_sd` the standard error of the prior itself.

    Returns the blended factors, their credibilities and their covariance. The work is in units of
    `between_sd`, so that late ages with tiny growth are not lost in rounding.
    """
    count = len(prior)
    departure, posterior, credibility = np.zeros(count), correlation.copy(), np.empty(count)
    for k in range(count):
        credibility[k] = min(precision[k] * between_sd[k] ** 2, 1e10)
        gain, column = credibility[k] / (1 + credibility[k] * posterior[k, k]), posterior[k].copy()
        innovation = (own[k] - prior[k]) / between_sd[k] - departure[k]
        for i in range(count):
            departure[i] += gain * column[i] * innovation
            for j in range(count):
                posterior[i, j] -= gain * column[i] * column[j]
        for i in range(count):  # row and column k again, in a form that avoids cancellation
            posterior[i, k] = posterior[k, i] = column[i] / (1 + credibility[k] * column[k])
    blended, covariance = np.empty(count), np.empty((count, count))
    for i in range(count):
        credibility[i] *= posterior[i, i]
        lowest = MIN_FACTOR_SHARE * min(max(prior[i], TINY), 1.0)
        blended[i] = max(prior[i] + between_sd[i] * departure[i], lowest)
    for i in range(count):
        for j in range(count):
            shared = prior_sd[i] * (1 - credibility[i]) * prior_sd[j] * (1 - credibility[j])
            covariance[i, j] = (
                posterior[i, j] * between_sd[i] * between_sd[j] + correlation[i, j] * shared
            )
    return blended, credibility, covariance
