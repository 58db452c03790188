"""Put an actuary's own factors and tails into a pattern."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.assumptions.tails import DEFAULT_TAIL_DECAY
from capecod.development import LinkRatios
from capecod.errors import ConfigError
from capecod.judgement import Entry
from capecod.steps.patterns.links import factors_of


def judged_factors(entries: Sequence[Entry], shares: Floats, ages: Ints) -> Floats:
    """The factor that the entries select at each age, and NaN where they select none."""
    judged = np.full(len(ages) - 1, np.nan)
    for entry in entries:
        assert entry.age and entry.value
        column = int(ages.searchsorted(entry.age))
        if column >= len(judged):
            raise ConfigError(
                f"A {entry.kind} is selected at age {entry.age}, where development ends. "
                "Raise development.truncation_age."
            )
        if entry.kind == "factor":
            judged[column] = entry.value
            continue
        # A tail is spread over the ages as the fitted one moves, or else halves each period.
        moves = np.abs(np.log(factors_of(shares)[column:]))
        moves = moves if moves.sum() > 1e-6 else DEFAULT_TAIL_DECAY ** np.arange(len(moves))
        judged[column:] = entry.value ** (moves / moves.sum())
    return judged


def with_factors(shares: Floats, judged: Floats, ages: Ints, links: LinkRatios | None) -> Floats:
    """The shares after every origin has taken the judged factors in place of its own."""
    factors = np.tile(factors_of(shares), (len(ages), 1))
    if links:  # under drift, the origin at each age has factors of its own
        count = len(links.blended)
        factors[:count, :count] = links.for_origins(ages[:count])
    ahead = ~np.tri(len(ages), len(judged), k=-1, dtype=bool) & np.isfinite(judged)
    return shares * np.where(ahead, factors / judged, 1.0).prod(axis=1)
