"""The part of an underwriting period's ultimate that comes from accidents yet to happen."""

import numpy as np

from capecod.arrays import Floats
from capecod.steps.reserves.estimates import latest_balances
from capecod.steps.reserves.selection import Selected, weighted


def unearned_of(found: Selected) -> Floats | float:
    """Later accidents cost what the selection expects of all that has not emerged, pro rata."""
    segment = found.segment
    if not segment.policy_months:
        return 0.0
    share, latest, expected = segment.unearned, latest_balances(segment.triangles), {}
    # What the mean, a floor or an override adds is also spread over all that has not emerged.
    added = found.ultimate - weighted(found.chosen, found.weights)
    for basis, chosen in found.chosen.items():
        excess, left = (
            np.nan_to_num(found.estimates[basis].excess),
            1 - found.patterns[basis].emerged,
        )
        ordinary = chosen + added - segment.added_back - excess
        # Where case reserves run off, little is left to emerge, and that says nothing of the level.
        is_telling = left > share / 2
        level = np.where(
            is_telling,
            (ordinary - latest[basis] - segment.deflation.get(basis, 0.0))
            / np.where(is_telling, left, 1),
            ordinary,
        )
        expected[basis] = np.maximum(level, 0) * (
            1 + excess / np.where(ordinary > 0, ordinary, np.inf)
        )
    return share * weighted(expected, found.weights)
