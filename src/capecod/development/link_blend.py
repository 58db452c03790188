"""A triangle's link ratios, blended age by age toward its line's."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.development.link_benchmark import (
    SEGMENT_DRIFT,
    TINY,
    LinkBenchmark,
    drift_of,
    nearness,
    noise_level,
)
from capecod.development.link_sums import link_sums, size_of
from capecod.triangle import Triangle

FURTHEST_DRIFT = 10.0  # years
LOWEST = 0.5  # of the benchmark's factor or of 1, so that one odd cell cannot wipe losses out


@dataclass(frozen=True, eq=False)
class LinkRatios:
    """Age-to-age factors, one for each age that the line has a link from."""

    own: Floats  # NaN where the triangle has no link
    benchmark: Floats
    blended: Floats
    credibility: Floats
    covariance: Floats  # of the blended factors
    noise: Floats  # Mack's sigma squared
    drift: float
    centre: Floats  # the age in years, on the as-of date, of the origin that a factor suits

    def for_origins(self, as_of_ages: Ints) -> Floats:
        """The factors after drift, for origins of these ages on the as-of date, one to a row."""
        later = np.clip(self.centre - as_of_ages[:, None] / 12, -FURTHEST_DRIFT, FURTHEST_DRIFT)
        return self.blended ** np.exp(self.drift * later)


def blend_links(
    triangle: Triangle,
    line: LinkBenchmark,
    curve: Floats,
    own_curve: Floats | None = None,
    as_of_ages: Ints | None = None,
    *,
    ages: Ints | None = None,
) -> LinkRatios:
    """Blend by credibility, in which an age also borrows the departures of the ages near it.

    `curve` holds the factors of the triangle's benchmark curve, and `own_curve` those of its
    blended one, which takes over where the line's own factors are thin. `ages` are the line's.
    """
    links = len(line.noise)
    starts = (triangle.ages if ages is None else ages)[:links]
    sums = link_sums(triangle, line.decay, as_of_ages, links)
    departure, thin = np.array(line.departure), 1 - np.array(line.credibility)
    benchmark = curve[:links] + departure
    prior = benchmark if own_curve is None else benchmark + thin * (own_curve - curve)[:links]
    noise = np.array(line.noise)
    noise = noise * noise_level(sums, noise, max(size_of(triangle), TINY) ** line.size_power)

    # In units of the between standard deviation, so that no age is lost in rounding.
    spread, near = np.sqrt(line.between), nearness(starts)
    precision = np.minimum(sums.weight / noise * spread**2, 1e10)
    remaining = np.linalg.solve(np.eye(links) + near * precision, near)
    gain = remaining * precision
    blended = prior + spread * (gain @ ((1 + sums.growth - prior) / spread))
    blended = np.maximum(blended, LOWEST * np.clip(prior, TINY, 1))
    credibility = gain.diagonal()
    covariance = remaining * spread * spread[:, None]
    shared = np.sqrt(line.variance) * (1 - credibility)
    covariance += near * shared * shared[:, None]

    own_drift, evidence = drift_of(sums, blended - 1, noise)
    weight = evidence / (evidence + SEGMENT_DRIFT**-2)
    seen = sums.weight > 0
    return LinkRatios(
        own=np.where(seen, 1 + sums.growth, np.nan),
        benchmark=benchmark,
        blended=blended,
        credibility=credibility,
        covariance=covariance,
        noise=noise,
        drift=0.0 if line.drift is None else float(line.drift + weight * (own_drift - line.drift)),
        centre=np.where(seen, sums.centre, starts / 12 + 2),
    )
