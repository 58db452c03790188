"""Merz and Wüthrich's (2008) one-year standard error of the textbook chain ladder."""

import math

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled
from capecod.development.mack import link_variances
from capecod.development.textbook import ChainLadder, chain_ladder
from capecod.triangle import Triangle


def merz_wuthrich(triangle: Triangle, ladder: ChainLadder | None = None) -> Floats:
    """The standard error of the next 12 months' change in each ultimate, and then in their total.

    On a finer grain, a year is all the links that an origin passes in it. NaN is no answer.
    """
    ladder = ladder or chain_ladder(triangle)
    columns, ages = triangle.latest_column, triangle.ages
    a_year_on = np.minimum(ages[columns] + 12, ages[columns.max()])
    ends = ages.searchsorted(a_year_on)
    if (ages[ends] != a_year_on)[columns >= 0].any():
        return np.full(len(columns) + 1, np.nan)
    links = link_variances(triangle.cumulative, ladder.factors)
    return _errors(triangle.latest, columns, ends, ladder.factors, ladder.ultimates, *links)


@compiled
def _errors(
    latest: Floats,
    starts: Ints,
    ends: Ints,
    factors: Floats,
    ultimates: Floats,
    variances: Floats,
    volumes: Floats,
) -> Floats:
    """A new link ratio moves its own origin in full, and younger ones through the factor.

    `factors`, `variances` and `volumes` are (links,), and the rest (origins,). The result is
    (origins + 1,), with the total last.
    """
    origins = len(latest)
    squares, projected = np.zeros(origins + 1), latest.copy()
    for k in range(max(starts.max(), 0)):
        relative = variances[k] / factors[k] ** 2
        new_volume, developing, younger, process = 0.0, 0.0, 0.0, 0.0
        for i in range(origins):
            if 0 <= starts[i] <= k < ends[i] and ultimates[i] != 0:
                own = ultimates[i] ** 2 / projected[i] if projected[i] > 0 else math.nan
                squares[i] += relative * (own + ultimates[i] ** 2 / volumes[k])
                new_volume += max(projected[i], 0.0)
                developing, process = developing + ultimates[i], process + own
                projected[i] *= factors[k]
        weight = new_volume / (volumes[k] + new_volume)
        for i in range(origins):
            if starts[i] >= 0 and ends[i] <= k and ultimates[i] != 0:
                squares[i] += relative * weight * ultimates[i] ** 2 / volumes[k]
                younger += ultimates[i]
        if developing or younger:
            shared = developing**2 + 2 * developing * younger + weight * younger**2
            squares[-1] += relative * (process + shared / volumes[k])
    return np.sqrt(squares)
