"""Large losses: the line's load for the excess over the cap, and each origin's excess ultimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats
from capecod.book import Basis, Segment
from capecod.config.settings import LargeLosses
from capecod.development import GrowthCurve, blend
from capecod.development.position import position
from capecod.results.rows import Rows
from capecod.triangle import Triangle, stack


@dataclass(frozen=True)
class Excess:
    """A line's ultimate excess per unit of ultimate capped loss, and how the excess emerges."""

    load: float
    curve: GrowthCurve


def fit_excess(
    segments: Sequence[Segment],
    basis: Basis,
    capped_curve: GrowthCurve,
    truncation_age: int,
    settings: LargeLosses,
    rows: Rows,
) -> Excess | None:
    """Cape Cod for the line's excess, with capped ultimates in the place of premium."""
    if settings.cap is None:
        return None
    curve = blend(stack([excess_of(segment, basis) for segment in segments]), capped_curve).curve
    to_date = exposure = 0.0
    for segment in segments:
        capped, excess = segment.triangles[basis], excess_of(segment, basis)
        emerged = _emerged(segment, excess, curve, truncation_age)
        ultimates = capped.latest / _emerged(segment, capped, capped_curve, truncation_age)
        to_date += np.nansum(excess.latest)
        exposure += np.nansum(ultimates * emerged)
    indicated = max(float(to_date / exposure), 0.0) if exposure > 0 else 0.0
    if settings.load is None and not indicated:
        rows.finding(
            "warning",
            "no_excess_history",
            f"No {basis} claim exceeds the cap of {settings.cap:,.0f}, so nothing is reserved "
            "above it. Set large_losses.load if larger claims can occur.",
            basis,
        )
    load = indicated if settings.load is None else settings.load
    rows.parameters("excess", basis, load=load, indicated_load=indicated, **vars(curve))
    return Excess(load, curve)


def excess_ultimates(
    segment: Segment, basis: Basis, capped: Floats, line: Excess | None, truncation_age: int
) -> Floats:
    """Bornhuetter-Ferguson: the excess to date, and the load on the part still to emerge."""
    if line is None:
        return np.zeros(len(capped))
    excess = excess_of(segment, basis)
    unemerged = 1 - _emerged(segment, excess, line.curve, truncation_age)
    return np.nan_to_num(excess.latest) + line.load * np.maximum(capped, 0) * unemerged


def excess_of(segment: Segment, basis: Basis) -> Triangle:
    """The segment's excess triangle, which is zeros where it has no claims."""
    capped = segment.triangles[basis]
    return segment.excess.get(basis) or replace(
        capped, cumulative=capped.cumulative * 0, excluded=None
    )


def _emerged(segment: Segment, triangle: Triangle, curve: GrowthCurve, through: int) -> Floats:
    _, ages, earned = position(triangle, segment.ages)
    shares = curve.share_emerged([*ages, through], *triangle.spread)
    return np.minimum(shares[:-1] / shares[-1] / earned, 1.0)
