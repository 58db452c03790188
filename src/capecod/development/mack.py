"""Mack's (1993) standard error of the textbook chain ladder."""

import math
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.compiling import compiled
from capecod.development.textbook import ChainLadder, chain_ladder
from capecod.triangle import Triangle


@dataclass(frozen=True, eq=False)
class MackErrors:
    """A value for each origin and then one for the total. NaN where the data give none."""

    reserves: Floats
    process_standard_errors: Floats
    parameter_standard_errors: Floats

    @property
    def standard_errors(self) -> Floats:
        return np.hypot(self.process_standard_errors, self.parameter_standard_errors)


def mack(triangle: Triangle, ladder: ChainLadder | None = None) -> MackErrors:
    """An age with one link takes its sigma from the two before it, by Mack's rule."""
    ladder = ladder or chain_ladder(triangle)
    reserves = ladder.ultimates - np.where(triangle.latest_column < 0, 0.0, triangle.latest)
    errors = _errors(triangle.cumulative, triangle.latest_column, ladder.factors, ladder.ultimates)
    return MackErrors(np.concatenate((reserves, [reserves.sum()])), *errors)


@compiled
def _errors(cumulative: Floats, columns: Ints, factors: Floats, ultimates: Floats) -> Floats:
    origins = len(cumulative)
    process, parameter, sigmas = (
        np.zeros(origins + 1),
        np.zeros(origins + 1),
        np.empty(len(factors)),
    )
    projected = np.array([cumulative[i, columns[i]] for i in range(origins)])
    for k in range(max(columns.max(), 0)):
        squares, volume, count = 0.0, 0.0, 0
        for before, after in zip(cumulative[:, k], cumulative[:, k + 1]):  # noqa: B905
            if before > 0 and not math.isnan(after):
                squares += (after - factors[k] * before) ** 2 / before
                volume, count = volume + before, count + 1
        if count > 1:
            sigmas[k] = squares / (count - 1)
        elif k > 1 and not math.isnan(sigmas[k - 2] + sigmas[k - 1]):
            earlier, last = sigmas[k - 2], sigmas[k - 1]
            sigmas[k] = min(last**2 / earlier, earlier, last) if earlier > 0 else 0.0
        else:
            sigmas[k] = math.nan
        relative, developing = sigmas[k] / factors[k] ** 2, 0.0
        for i in range(origins):
            if 0 <= columns[i] <= k and ultimates[i] != 0:
                process[i] += ultimates[i] ** 2 * relative / projected[i]
                parameter[i] += ultimates[i] ** 2 * relative / volume
                projected[i] *= factors[k]
                developing += ultimates[i]
        if developing:
            parameter[-1] += developing**2 * relative / volume
    process[:-1][process[:-1] < 0] = math.nan  # a negative balance is outside the model
    process[-1] = process[:-1].sum()
    return np.sqrt(np.vstack((process, parameter)))
