"""A line's claim size and calendar-year shocks: risks that a segment's own links do not show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capecod.assumptions.ranges import CLAIM_SIZE_QUANTILE
from capecod.book import Segment
from capecod.development import LinkBenchmark, fit_curve
from capecod.development.link_noise import noise_level
from capecod.development.link_sums import link_sums, mean_balance
from capecod.reserving.calendar import Shocks, diagonal_sums, fit_shocks
from capecod.triangle import Basis


@dataclass(frozen=True)
class LineRisk:
    claim_size: float
    shocks: Shocks


def fit_line_risk(segments: Sequence[Segment], basis: Basis, links: LinkBenchmark) -> LineRisk:
    having = [segment for segment in segments if basis in segment.triangles]
    fits = (fit_curve(segment.actual[basis]) for segment in having)
    dispersions = [fit.dispersion for fit in fits if fit and fit.dispersion > 0]
    sums, noise = [], np.array(links.noise)
    for segment in having:
        triangle = segment.triangles[basis]
        own = link_sums(triangle, 1.0, segment.ages, len(noise))
        level = noise_level(own, noise, max(mean_balance(triangle), 1e-12) ** links.size_power)
        years_ago = (segment.ages[:, None] - triangle.ages) // 12
        sums.append(diagonal_sums(triangle.cumulative, years_ago, own.growth, level * noise))
    claim_size = float(np.quantile(dispersions, CLAIM_SIZE_QUANTILE)) if dispersions else 0.0
    return LineRisk(claim_size, fit_shocks(sums))
