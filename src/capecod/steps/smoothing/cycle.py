"""Take each line's common cycle out of its loss ratios before they are smoothed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from capecod.arrays import Floats, Months
from capecod.loss_ratios import deflate
from capecod.loss_ratios.cycle import common_cycle
from capecod.steps.smoothing.experience import Experience


@dataclass(frozen=True)
class Cycle:
    months: tuple[int, ...]  # the origins, counted from January 1970
    index: tuple[float, ...]

    def at(self, origins: Months) -> Floats:
        return _index_at(self, origins.tobytes())


@lru_cache(maxsize=256)
def _index_at(cycle: Cycle, origins: bytes) -> Floats:
    """Most of a line's segments have the same origins."""
    return np.interp(np.frombuffer(origins, np.int64), cycle.months, cycle.index)


def fit_cycles(segments: Sequence[Experience]) -> dict[str, Cycle]:
    """A cycle for each line that shows one. Predictors and claim counts explain it themselves."""
    if any(each.variables or each.counts for each in segments):
        return {}
    cycles = {}
    for line in sorted({each.key.line for each in segments}):
        own = [each for each in segments if each.key.line == line]
        origins = np.unique(np.concatenate([each.origins for each in own]))
        observed, used = np.zeros((2, len(own), len(origins)))
        for row, each in enumerate(own):
            columns = origins.searchsorted(each.origins)
            observed[row, columns], used[row, columns] = each.observed, each.used_premium
        if (index := common_cycle(observed, used)) is not None:
            cycles[line] = Cycle(tuple(origins.astype(int).tolist()), tuple(index.tolist()))
    return cycles


def without_cycle(experience: Experience, cycle: Cycle | None, power: float) -> Experience:
    if cycle is None:
        return experience
    index = cycle.at(experience.origins)
    observed, used = deflate(experience.observed, experience.used_premium, index, power)
    return replace(experience, observed=observed, used_premium=used)
