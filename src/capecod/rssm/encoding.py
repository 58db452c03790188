"""The columns that turn a random walk into a regression."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.errors import ConfigError


def walk_effects(periods: Ints, count: int, momentum: float, persistence: float = 1.0) -> Floats:
    """The effect in each of `periods` of a unit step in each of the periods 1 to `count` − 1.

    Periods count from 0. These are Tables 3 to 5 of Korn (2018), and they follow from

        step(t) = momentum × step(t − 1) + shock(t)
        level(t) = persistence × level(t − 1) + step(t)
    """
    if not (0 <= momentum <= 1 and 0 <= persistence <= 1):
        raise ConfigError(
            f"momentum and persistence must be from 0 to 1, not {momentum} and {persistence}."
        )
    since = np.subtract.outer(periods, np.arange(1, count))
    lags = np.arange(since.max(initial=0) + 1)
    effect = np.convolve(float(momentum) ** lags, float(persistence) ** lags)
    return np.where(since < 0, 0.0, effect[np.maximum(since, 0)])


@dataclass(frozen=True, eq=False)
class WalkEncoding:
    """A walk's columns, centred and standardised over the `count` periods that were fitted."""

    count: int
    momentum: float
    persistence: float
    means: Floats
    divisors: Floats

    def at(self, periods: Ints) -> Floats:
        """A row for each period. Those from `count` on are forecasts."""
        effects = walk_effects(periods, self.count, self.momentum, self.persistence)
        return (effects - self.means) / self.divisors


@lru_cache(maxsize=64)
def walk_encoding(count: int, momentum: float, persistence: float = 1.0) -> WalkEncoding:
    effects = walk_effects(np.arange(count), count, momentum, persistence)
    divisors = np.linalg.norm(np.diff(effects, axis=0), axis=0)
    return WalkEncoding(count, momentum, persistence, effects.mean(axis=0), divisors)
