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
    """Mack's standard errors of the chain-ladder reserves, by origin and in total.

    An age with one link takes its sigma from the two before it, by Mack's rule.
    """
    ladder = ladder or chain_ladder(triangle)
    reserves = ladder.ultimates - np.where(triangle.latest_column < 0, 0.0, triangle.latest)
    links = link_variances(triangle.cumulative, ladder.factors)
    errors = _errors(
        triangle.latest, triangle.latest_column, ladder.factors, ladder.ultimates, *links
    )
    return MackErrors(np.concatenate((reserves, [reserves.sum()])), *errors)


@compiled
def link_variances(cumulative: Floats, factors: Floats) -> tuple[Floats, Floats]:
    """Each factor's sigma squared, and the sum of the positive balances that it starts from."""
    variances, volumes = np.full(len(factors), math.nan), np.zeros(len(factors))
    for k in range(len(factors)):
        squares, count = 0.0, 0
        for before, after in zip(cumulative[:, k], cumulative[:, k + 1]):  # noqa: B905
            if before > 0 and not math.isnan(after):
                squares += (after - factors[k] * before) ** 2 / before
                volumes[k] += before
                count += 1
        if count > 1:
            variances[k] = squares / (count - 1)
        elif k > 1 and not math.isnan(variances[k - 2] + variances[k - 1]):
            earlier, last = variances[k - 2], variances[k - 1]
            variances[k] = min(last**2 / earlier, earlier, last) if earlier > 0 else 0.0
    return variances, volumes


@compiled
def _errors(
    latest: Floats,
    columns: Ints,
    factors: Floats,
    ultimates: Floats,
    variances: Floats,
    volumes: Floats,
) -> Floats:
    """(2, origins + 1): the process and the parameter standard errors, with the total last.

    `factors`, `variances` and `volumes` are (links,), and the rest (origins,).
    """
    origins = len(latest)
    process, parameter, projected = np.zeros(origins + 1), np.zeros(origins + 1), latest.copy()
    for k in range(max(columns.max(), 0)):
        relative, volume, developing = variances[k] / factors[k] ** 2, volumes[k], 0.0
        for i in range(origins):
            if 0 <= columns[i] <= k and ultimates[i] != 0:
                process[i] += ultimates[i] ** 2 * relative / projected[i]
                parameter[i] += ultimates[i] ** 2 * relative / volume
                projected[i] *= factors[k]
                developing += ultimates[i]
        if developing:
            parameter[-1] += developing**2 * relative / volume
    errors = np.zeros((2, origins + 1))
    for i in range(origins + 1):
        # A negative balance is outside the model, and its root is NaN.
        errors[0, i], errors[1, i] = math.sqrt(process[i]), math.sqrt(parameter[i])
        process[-1] += process[i] if process[i] >= 0 else math.nan
    return errors
