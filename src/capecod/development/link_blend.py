"""A triangle's link ratios, blended age by age toward its line's."""

from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.link_ratios import MAX_DRIFT_YEARS, SEGMENT_DRIFT_SD, UNSEEN_LINK_YEARS
from capecod.compiling import compiled
from capecod.development.link_benchmark import (
    LinkBenchmark,
    age_correlations,
    drift_of,
    update_factors,
)
from capecod.development.link_noise import noise_level
from capecod.development.link_sums import TINY, link_sums, mean_balance
from capecod.triangle import Triangle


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
        return _drifted(self.blended, self.centre, self.drift, np.asarray(as_of_ages))

    def through(self, count: int) -> "LinkRatios":
        """The first `count` links."""
        if count >= len(self.blended):
            return self
        vectors = {name: x[:count] for name, x in vars(self).items() if np.ndim(x) == 1}
        return replace(self, covariance=self.covariance[:count, :count], **vectors)

    def extended(self, factors: Floats, benchmark: Floats, cv: float) -> "LinkRatios":
        """Lengthened to these `factors`, of which the added ones come from a tail with this CV."""
        count, more = len(self.blended), len(factors) - len(self.blended)
        if not more:
            return self
        growth, later = np.abs(factors - 1), slice(count // 2, count)
        dispersion = self.noise[later].sum() / max(growth[later].sum(), 1e-3)
        covariance = np.pad(self.covariance, (0, more))
        covariance[count:, count:] = cv**2 * np.outer(growth[count:], growth[count:])
        return LinkRatios(
            own=np.append(self.own, np.full(more, np.nan)),
            benchmark=benchmark,
            blended=factors,
            credibility=np.append(self.credibility, np.zeros(more)),
            covariance=covariance,
            noise=np.append(self.noise, dispersion * growth[count:]),
            drift=self.drift,
            centre=np.append(self.centre, np.full(more, self.centre[-1] if count else 0.0)),
        )


@compiled
def _drifted(blended: Floats, centre: Floats, drift: float, as_of_ages: Ints) -> Floats:
    """(origins, links), from `blended` and `centre` (links,) and `as_of_ages` (origins,)."""
    factors = np.empty((len(as_of_ages), len(blended)))
    for i, age in enumerate(as_of_ages):
        for k, factor in enumerate(blended):
            later = min(max(centre[k] - age / 12, -MAX_DRIFT_YEARS), MAX_DRIFT_YEARS)
            factors[i, k] = factor ** np.exp(drift * later) if drift else factor
    return factors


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
    departure, curve_weight = np.array(line.departure), 1 - np.array(line.credibility)
    benchmark = curve[:links] + departure
    prior = (
        benchmark if own_curve is None else benchmark + curve_weight * (own_curve - curve)[:links]
    )
    noise = np.array(line.noise)
    noise = noise * noise_level(sums, noise, max(mean_balance(triangle), TINY) ** line.size_power)
    blended, credibility, covariance = update_factors(
        prior,
        1 + sums.growth,
        sums.weight / noise,
        np.sqrt(line.between),
        np.sqrt(line.variance),
        age_correlations(starts),
    )
    drift = 0.0
    if line.drift is not None:
        own_drift, precision = drift_of(sums, blended - 1, noise)
        drift = line.drift + float(
            precision / (precision + SEGMENT_DRIFT_SD**-2) * (own_drift - line.drift)
        )
    seen = sums.weight > 0
    return LinkRatios(
        own=np.where(seen, 1 + sums.growth, np.nan),
        benchmark=benchmark,
        blended=blended,
        credibility=credibility,
        covariance=covariance,
        noise=noise,
        drift=drift,
        centre=np.where(seen, sums.centre, starts / 12 + UNSEEN_LINK_YEARS),
    )
