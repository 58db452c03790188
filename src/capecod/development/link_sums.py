"""All that the blending of link ratios needs of one triangle, age by age.

A link is an origin's movement y from one age to the next, on its balance b at the first. It has
mean (factor − 1) b and a variance in proportion to b, as in Mack's model.
"""

import math
from typing import NamedTuple

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.assumptions.link_ratios import MIN_LINK_VOLUME, MIN_SHARE_OF_PEAK
from capecod.assumptions.ranges import CALENDAR_YEARS
from capecod.compiling import compiled
from capecod.development.position import position
from capecod.triangle import Triangle

TINY = 1e-12


class LinkSums(NamedTuple):
    """Each array is (links,), by the age that a link starts from. With no link, all are 0."""

    growth: Floats  # the weighted average factor, less 1
    weight: Floats  # that average's variance is Mack's sigma squared over this
    squares: Floats  # squared residuals about it, each over its volume
    freedom: Floats  # their degrees of freedom
    centre: Floats  # the weighted average of the origins' ages on the as-of date, in years
    slope_weight: Floats  # these two give the regression of the factor on the origin's age
    slope_sum: Floats


def link_sums(
    triangle: Triangle,
    decay: float,
    as_of_ages: Ints | None = None,
    links: int | None = None,
) -> LinkSums:
    """A link that ended t years ago has weight decay^t. An excluded one has none."""
    ages = position(triangle).ages if as_of_ages is None else as_of_ages
    if (excluded := triangle.excluded) is None:
        excluded = np.zeros(triangle.cumulative.shape, bool)
    count = len(triangle.ages) - 1 if links is None else links
    sums = LinkSums(*np.zeros((len(LinkSums._fields), count)))
    _add_up(triangle.cumulative, excluded, triangle.ages / 12, ages / 12, float(decay), sums)
    return sums


def mean_balance(triangle: Triangle) -> float:
    """The average size of the origins' latest balances, or of a share of any far larger before.

    Losses that were recovered in full would otherwise be movements in a segment of no size.
    """
    return _average_size(triangle.cumulative)


@compiled
def _average_size(cumulative: Floats) -> float:
    total, count = 0.0, 0
    for row in cumulative:
        latest, largest = math.nan, 0.0
        for balance in row:
            if not math.isnan(balance):
                latest, largest = abs(balance), max(largest, abs(balance))
        if not math.isnan(latest):
            total, count = total + max(latest, MIN_SHARE_OF_PEAK * largest), count + 1
    return total / max(count, 1)


@compiled
def _add_up(
    cumulative: Floats, excluded: Flags, ages: Floats, years: Floats, decay: float, sums: LinkSums
) -> None:
    """Fill in `sums` from `cumulative` and `excluded`, which are (origins, ages).

    `ages` is (ages,) and `years`, the origins' ages on the as-of date, is (origins,). Both are in
    years. At each age the n usable links have a balance b, a movement y, a weight w and an origin
    aged t.
    """
    origins = len(cumulative)
    b, y, w, t = np.empty(origins), np.empty(origins), np.empty(origins), np.empty(origins)
    for k in range(min(cumulative.shape[1] - 1, len(sums.growth))):
        n, total, moved, age_total, weighted, growth, centre = 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(origins):
            before, after = cumulative[i, k], cumulative[i, k + 1]
            if before >= 0 and not math.isnan(after) and not excluded[i, k + 1]:
                b[n], y[n], t[n] = before, after - before, years[i]
                w[n] = decay ** (years[i] - ages[k + 1])
                total, moved, age_total = total + b[n], moved + y[n], age_total + b[n] * t[n]
                weighted += w[n] * b[n]
                growth += w[n] * y[n]
                centre += w[n] * b[n] * t[n]
                n += 1
        if not weighted > 0:
            continue
        growth, min_volume, mean_variance = growth / weighted, MIN_LINK_VOLUME * total / n, 0.0
        for i in range(n):
            mean_variance += (w[i] / weighted) ** 2 * max(b[i], min_volume)
        sums.growth[k], sums.weight[k], sums.centre[k] = (
            growth,
            1 / mean_variance,
            centre / weighted,
        )
        for i in range(n):
            volume = max(b[i], min_volume)
            variance = volume * (1 - 2 * w[i] * b[i] / weighted) + b[i] ** 2 * mean_variance
            if variance > 1e-6 * volume:
                freedom = min(variance / volume, 1.0)
                sums.squares[k] += freedom * (y[i] - growth * b[i]) ** 2 / variance
                sums.freedom[k] += freedom
            leverage = b[i] * (t[i] - age_total / total)
            sums.slope_weight[k] += leverage**2 / volume
            sums.slope_sum[k] += leverage * (y[i] - moved / total * b[i]) / volume


@compiled
def calendar_residuals(
    cumulative: Floats, years_ago: Ints, growth: Floats, noise: Floats
) -> Floats:
    """Actual less expected movements in each of the last years, in standard deviations.

    `cumulative` and `years_ago` are (origins, ages), and `growth` and `noise` are (links,). The
    result is (calendar years,), the latest first.
    """
    errors, variances = np.zeros(CALENDAR_YEARS), np.zeros(CALENDAR_YEARS)
    for i in range(len(cumulative)):
        for k in range(min(cumulative.shape[1] - 1, len(growth))):
            before, after, year = cumulative[i, k], cumulative[i, k + 1], years_ago[i, k + 1]
            if before > 0 and not math.isnan(after) and 0 <= year < len(errors):
                errors[year] += after - before * (1 + growth[k])
                variances[year] += noise[k] * before
    for year, variance in enumerate(variances):
        errors[year] = errors[year] / math.sqrt(variance) if variance > 0 else 0.0
    return errors
