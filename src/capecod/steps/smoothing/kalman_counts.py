"""A segment's claim counts, as the filter takes them."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats
from capecod.book import Segment
from capecod.development import chain_ladder


@dataclass(frozen=True, eq=False)
class Counts:
    """By origin: premium times the share of claims reported, and claims per unit of that."""

    used_premium: Floats  # 0 where the origin holds no information
    frequency: Floats  # NaN there


def counts_of(
    segment: Segment, premium: Floats, observed: Floats
) -> tuple[Counts | None, str | None]:
    """Develop counts by chain ladder, or say what is lacking. `premium` is at current level."""
    if segment.claim_counts is None:
        return None, "The segment has no claim counts"
    claims, needed = segment.claim_counts.latest, np.isfinite(observed)
    to_ultimate = chain_ladder(segment.claim_counts, segment.ages).to_ultimate
    developed = np.isfinite(to_ultimate) & (to_ultimate > 0)
    for wrong, cause in (
        (np.isnan(claims), "are missing"),
        (claims < 0, "are negative"),
        ((claims == 0) & (observed != 0), "are 0, although there are losses,"),
        ((claims > 0) & ~developed, "have no development factor"),
    ):
        if (wrong & needed).any():
            origins = segment.grid.labels(segment.origins[wrong & needed])
            return None, f"Claim counts {cause} for origin {origins}"
    known = needed & developed
    if needed.any() and not known.any():
        return None, "Claim counts have no development factors"
    used_premium = np.divide(premium, to_ultimate, out=np.zeros(len(known)), where=known)
    return Counts(used_premium, claims / np.where(known, used_premium, np.nan)), None
