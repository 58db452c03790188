"""What a line's link ratios share: their average at each age, their spread, noise and drift."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats, Ints
from capecod.assumptions.link_ratios import (
    ADJACENT_AGE_CORRELATION,
    AGE_NOISE_PRIOR_WEIGHT,
    BENCHMARK_CURVE_CV,
    BETWEEN_PRIOR_WEIGHT,
    CURVE_MISFIT_HURDLE,
    LINE_DRIFT_SD,
    LINK_OUTLIER_DEVIATIONS,
    MAX_FALL_BELOW_CURVE,
    MEAN_OUTLIER_DEVIATIONS,
    MIN_FACTOR_SHARE,
    PRIOR_BETWEEN_CV,
    PRIOR_NOISE_CV,
    SEGMENT_CORRELATION_PRIOR_WEIGHT,
    SEGMENT_DRIFT_SD,
    SEGMENT_NOISE_PRIOR_WEIGHT,
    SIZE_POWER_MIN_FREEDOM,
    SIZE_POWER_RIDGE,
)
from capecod.compiling import compiled
from capecod.development.link_sums import LinkSums, link_sums, mean_balance, surprises
from capecod.development.position import position
from capecod.triangle import Triangle

DECAY = 0.8
TINY = 1e-12


@dataclass(frozen=True)
class LinkBenchmark:
    """A line's link ratios. Each tuple has a value for each age that a link starts from."""

    decay: float = DECAY
    departure: tuple[float, ...] = ()  # of the line's factor from its curve's, after credibility
    credibility: tuple[float, ...] = ()  # of the line's own factor against its curve's
    variance: tuple[float, ...] = ()  # of the line's factor
    between: tuple[float, ...] = ()  # the variance of segments' true factors about it
    noise: tuple[float, ...] = ()  # Mack's sigma squared, over size ** size_power
    size_power: float = 1.0
    drift: float | None = None  # yearly change in each log log factor; negative is speeding up
    correlation: float = 0.0  # of two segments' surprises in one year
    gap: tuple[float, ...] = ()  # `departure` before credibility: what the data alone say
    gap_variance: tuple[float, ...] = ()  # from noise alone; infinite at an age with no link


def fit_link_benchmark(
    triangles: Sequence[Triangle],
    curves: Sequence[Floats],
    as_of_ages: Sequence[Ints] | None = None,
    *,
    decay: float = DECAY,
    drift: bool = False,
    supplied: bool = False,
    weights: ArrayLike = 1.0,
) -> LinkBenchmark:
    """Pool the triangles' link ratios. `curves` holds each one's benchmark factors, age by age.

    `drift` lets the speed of settlement change. A `supplied` benchmark stands as it is,
    and only the variances about it are fitted. `weights` below 1 give a triangle less of a say.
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
    usual = np.abs(curve).mean(axis=0) + TINY
    near, say = nearness(ages[:-1]), np.full(len(triangles), weights, float)
    # At a fine grain most cells are empty. Judged alone, an age without a claim would look exact
    # and one with a claim noisy, so variances are measured over the year around each age.
    year = np.maximum(1 - np.abs(ages[:-1, None] - ages[:-1]) / 12, 0)

    per_year = 12 / triangles[0].origin_months
    noise, size_power, levels = _fit_noise(sums, say / per_year, sizes, usual, year)
    # A quiet segment is often one that develops little, so it gets no extra weight for that.
    precision = sums.weight / (np.maximum(levels, sizes**size_power)[:, None] * noise)
    gaps = sums.growth - curve
    shown = _shown_misfit(sums, gaps, say[:, None] * precision, usual, year)
    mean, variance, between = _fit_spread(gaps, precision, say, usual, shown, supplied)
    with np.errstate(divide="ignore"):  # segments' lasting differences do not blur a decay
        sampling = 1 / (say @ precision)
    # How far the curve is off at an age shows in how far it is off at the ages around it.
    shown = np.minimum(shown, np.maximum(mean**2, (_smoother(usual, year) @ mean) ** 2))
    misfit = np.maximum(shown, _around(shown, np.isfinite(variance), usual, near))
    misfit += (BENCHMARK_CURVE_CV * usual) ** 2
    departure, credibility, remaining = np.zeros(links), np.zeros(links), misfit
    if not supplied:
        apart = np.zeros(links)
        factors, credibility, covariance = weigh(
            1 + usual, 1 + usual + mean, 1 / variance, np.sqrt(misfit), apart, near
        )
        departure = np.maximum(factors - 1 - usual, -MAX_FALL_BELOW_CURVE * (1 + curve.min(axis=0)))
        remaining = covariance.diagonal()

    estimates, precisions = drift_of(sums, curve + departure, levels[:, None] * noise)
    precisions = say * precisions / (1 + precisions * SEGMENT_DRIFT_SD**2)
    common = (precisions * estimates).sum() / (precisions.sum() + LINE_DRIFT_SD**-2)
    shocks = [
        surprises(t.cumulative, (a[:, None] - t.ages) // 12, growth, level * noise)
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
        correlation=_correlation(np.array(shocks)),
        gap=tuple(mean.tolist()),
        gap_variance=tuple(sampling.tolist()),
    )


def nearness(ages: Ints) -> Floats:
    """The correlation between departures at each pair of ages."""
    return ADJACENT_AGE_CORRELATION ** (np.abs(ages[:, None] - ages) / 12)


def noise_level(sums: LinkSums, noise: Floats, expected: Floats | float) -> Floats:
    """A segment's multiple of the line's noise: its own, weighted toward that of its size."""
    own = (sums.squares / noise).sum(axis=-1)
    return (own + SEGMENT_NOISE_PRIOR_WEIGHT * expected) / (
        sums.freedom.sum(-1) + SEGMENT_NOISE_PRIOR_WEIGHT
    )


def drift_of(sums: LinkSums, growth: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """A segment's own drift by weighted least squares, and its precision."""
    factors = np.maximum(1 + growth, TINY)
    slope = -factors * np.log(factors)  # of the factor on the origin's age, per unit of drift
    precision = (slope**2 * sums.slope_weight / noise).sum(axis=-1)
    return (slope * sums.slope_sum / noise).sum(axis=-1) / np.maximum(precision, TINY), precision


def _fit_noise(
    sums: LinkSums, say: Floats, sizes: Floats, usual: Floats, year: Floats
) -> tuple[Floats, float, Floats]:
    """Noise as the product of a part for each age and one for each segment."""
    freedom, size_power, levels = sums.freedom.sum(axis=1), 1.0, sizes
    noise = _by_age(sums, say, levels, usual, year)
    for _ in range(4):
        own = (sums.squares / noise).sum(axis=1) / np.maximum(freedom, TINY)
        told = (freedom > SIZE_POWER_MIN_FREEDOM) & (own > 0)
        expected = sizes**size_power
        if told.any():
            x, y = np.log(sizes[told]), np.log(own[told])
            x0, y0 = x - x.mean(), y - y.mean()
            # Ridged toward 0, which is noise in proportion to volume.
            size_power = float(np.clip(x0 @ y0 / (x0 @ x0 + SIZE_POWER_RIDGE), 0, 1))
            expected = sizes**size_power * np.exp(y.mean() - size_power * x.mean())
        unit = float(np.median(expected / sizes**size_power))
        levels = noise_level(sums, noise, expected) / unit
        unit = float(np.median(sizes[told] / levels[told])) if told.any() else 1.0
        noise = _by_age(sums, say, levels, usual, year, unit)
    return noise, size_power, levels


def _by_age(
    sums: LinkSums, say: Floats, levels: Floats, usual: Floats, year: Floats, unit: float = 1.0
) -> Floats:
    """Each age's noise. An age with few links leans on that a year before, scaled by the curve."""
    shape, noise, freedom = usual * (1 + usual), np.empty(len(usual)), say @ sums.freedom
    dispersion = year @ (say / levels @ sums.squares) / np.maximum(year @ (freedom * shape), 1e-300)
    squares = dispersion * shape * freedom
    told = np.flatnonzero(freedom > 0)
    for k in range(len(noise)):
        if len(told) and k <= told[0]:
            noise[k] = squares[told[0]] / freedom[told[0]] * shape[k] / shape[told[0]]
        elif len(told):
            before = max(int(year[k].nonzero()[0][0]) - 1, told[0])
            prior = noise[before] * min(shape[k] / shape[before], 1.0)
            noise[k] = (squares[k] + AGE_NOISE_PRIOR_WEIGHT * prior) / (
                freedom[k] + AGE_NOISE_PRIOR_WEIGHT
            )
        else:
            noise[k] = (PRIOR_NOISE_CV * usual[k]) ** 2 * unit
    return np.maximum(noise, TINY**2 * unit)


def _fit_spread(
    gaps: Floats, precision: Floats, say: Floats, usual: Floats, shown: Floats, supplied: bool
) -> tuple[Floats, Floats, Floats]:
    """The credibility-weighted mean gap at each age, its variance, and the between variance."""
    between = (PRIOR_BETWEEN_CV * usual) ** 2 + 0.005**2
    weights = say[:, None] * precision / (1 + precision * between) + 1e-300
    mean = np.quantile(gaps, 0.5, axis=0, weights=weights, method="inverted_cdf")
    for _ in range(20):
        weights = precision / (1 + precision * between)
        total = say @ weights
        reach = np.sqrt(MEAN_OUTLIER_DEVIATIONS**2 / (weights + 1e-300))
        mean = say @ (weights * gaps.clip(mean - reach, mean + reach)) / np.maximum(total, TINY)
        deviations = np.minimum(
            (gaps - (0 if supplied else mean)) ** 2 * weights, LINK_OUTLIER_DEVIATIONS**2
        )
        # A segment tells as much of the spread as its credibility.
        told = say[:, None] * weights * between
        fitted = 0 if supplied else (told * weights).sum(axis=0) / np.maximum(total, TINY)
        prior = (
            PRIOR_BETWEEN_CV
            * np.maximum(usual, np.abs(usual + np.clip(mean, -(shown**0.5), shown**0.5)))
        ) ** 2
        between = (between * (told * deviations).sum(axis=0) + BETWEEN_PRIOR_WEIGHT * prior) / (
            told.sum(axis=0) - fitted + BETWEEN_PRIOR_WEIGHT
        )
    return mean, np.divide(1, total, out=np.full(len(total), np.inf), where=total > 0), between


def _smoother(usual: Floats, year: Floats) -> Floats:
    """The matrix that averages a gap over the year around each age, in that age's own terms."""
    return year * np.maximum(usual / (year @ usual), 1 / year.sum(axis=1))[:, None]


def _shown_misfit(
    sums: LinkSums, gaps: Floats, precision: Floats, usual: Floats, year: Floats
) -> Floats:
    """The squared gap between the line and its curve, less what noise or one claim could give."""
    total, smoother = precision.sum(axis=0), _smoother(usual, year)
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


def _around(values: Floats, seen: Floats, usual: Floats, near: Floats) -> Floats:
    """An average over nearby ages, scaled down where the curve grows less than it does there."""
    scale = np.minimum(usual[:, None] / usual, 1) ** 2
    return (near * scale * values).sum(axis=1) / np.maximum((near * seen).sum(axis=1), TINY)


def _correlation(shocks: Floats) -> float:
    """The average correlation of two segments' surprises, leaning on 0 where there are few."""
    scale = np.sqrt((shocks**2).sum(axis=1) / np.maximum(np.count_nonzero(shocks, axis=1), 1))
    z = shocks / np.maximum(scale, TINY)[:, None]
    count = np.count_nonzero(z, axis=0)
    products = (z.sum(axis=0) ** 2 - (z**2).sum(axis=0)).sum()
    return float(
        np.clip(products / ((count * (count - 1)).sum() + SEGMENT_CORRELATION_PRIOR_WEIGHT), 0, 1)
    )


@compiled
def weigh(
    prior: Floats, own: Floats, precision: Floats, spread: Floats, doubt: Floats, near: Floats
) -> tuple[Floats, Floats, Floats]:
    """Update the prior with one age's own factor after another, as a Kalman filter would.

    `spread` is the standard deviation of segments about the prior, and `doubt` that of the prior.
    Departures are in units of the spread, so that no age is lost in rounding.
    """
    count = len(prior)
    departure, remaining, credibility = np.zeros(count), near.copy(), np.empty(count)
    for k in range(count):
        credibility[k] = min(precision[k] * spread[k] ** 2, 1e10)
        gain, column = credibility[k] / (1 + credibility[k] * remaining[k, k]), remaining[k].copy()
        surprise = (own[k] - prior[k]) / spread[k] - departure[k]
        for i in range(count):
            departure[i] += gain * column[i] * surprise
            for j in range(count):
                remaining[i, j] -= gain * column[i] * column[j]
        for i in range(count):  # the same, without the loss of digits
            remaining[i, k] = remaining[k, i] = column[i] / (1 + credibility[k] * column[k])
    blended, covariance = np.empty(count), np.empty((count, count))
    for i in range(count):
        credibility[i] *= remaining[i, i]
        lowest = MIN_FACTOR_SHARE * min(max(prior[i], TINY), 1.0)
        blended[i] = max(prior[i] + spread[i] * departure[i], lowest)
    for i in range(count):
        for j in range(count):
            shared = doubt[i] * (1 - credibility[i]) * doubt[j] * (1 - credibility[j])
            covariance[i, j] = remaining[i, j] * spread[i] * spread[j] + near[i, j] * shared
    return blended, credibility, covariance
