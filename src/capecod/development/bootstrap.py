"""England and Verrall's over-dispersed Poisson bootstrap of the textbook chain ladder."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.development.textbook import ChainLadder, chain_ladder
from capecod.triangle import Triangle


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """Each array has a column for each origin and then one for the total."""

    outcomes: Floats  # what is still to come, with a row for each simulation
    reserves: Floats  # the mean of the resampled triangles' reserves
    process_standard_errors: Floats
    parameter_standard_errors: Floats
    scale: float  # the variance of a movement over its mean
    unsound: int  # simulations with a factor from balances whose sum changed sign

    @property
    def standard_errors(self) -> Floats:
        return np.hypot(self.process_standard_errors, self.parameter_standard_errors)


def odp_bootstrap(
    triangle: Triangle,
    simulations: int,
    random: np.random.Generator,
    ladder: ChainLadder | None = None,
) -> Bootstrap | None:
    """Resample the residuals, develop each such triangle, and add gamma noise to its reserves.

    None if the triangle has a gap, a factor that is not positive, or no residual to spare.
    """
    ladder = ladder or chain_ladder(triangle)
    known, columns = triangle.known, triangle.latest_column
    has_gap = (known.sum(axis=1) != columns + 1).any()
    if simulations < 2 or has_gap or not (ladder.factors > 0).all():
        return None
    to_last = np.append(ladder.factors[::-1].cumprod()[::-1], 1.0)
    whole = np.nan_to_num(triangle.latest) * to_last[columns]
    fitted = np.where(known, np.diff(whole[:, None] / to_last, prepend=0.0), 0.0)
    residuals, scale = _residuals(np.diff(triangle.cumulative, prepend=0.0), fitted)
    if not len(residuals):
        return None

    latest, ultimates, falls, unsound = _develop(fitted, known, residuals, simulations, random)
    earned = np.divide(ladder.ultimates, whole, out=np.ones(len(whole)), where=whole != 0)
    reserves = ultimates * earned - latest
    # Gammas of one scale add up, so an origin needs one draw for its rises and one for its falls.
    falls = np.abs(np.maximum(falls, -reserves))  # a gamma refuses a shape of -0.0
    rises, outcomes = reserves + falls, reserves
    if scale > 0:
        outcomes = random.gamma(rises / scale, scale) - random.gamma(falls / scale, scale)
    return Bootstrap(
        _with_total(outcomes),
        _with_total(reserves).mean(axis=0),
        np.sqrt(scale * _with_total(rises + falls).mean(axis=0)),
        _with_total(reserves).std(axis=0, ddof=1),
        scale,
        unsound,
    )


def _residuals(movements: Floats, fitted: Floats) -> tuple[Floats, float]:
    """Pearson residuals, adjusted for leverage and centred, and the scale. There may be none."""
    origins, ages = cells = np.nonzero(fitted)
    root_mean = np.sqrt(np.abs(fitted[cells]))
    pearson = (movements[cells] - fitted[cells]) / root_mean
    design = np.hstack([each[:, None] == np.unique(each) for each in (origins, ages)])
    parameters = np.linalg.matrix_rank(design.astype(float)) if len(pearson) else 0
    if len(pearson) <= parameters:
        return np.empty(0), np.nan
    axes = np.linalg.svd(design * root_mean[:, None], full_matrices=False)[0][:, :parameters]
    freedom = 1 - (axes**2).sum(axis=1)
    free = freedom > 1e-9  # a corner is fitted exactly
    residuals = pearson[free] / np.sqrt(freedom[free])
    return residuals - residuals.mean(), float(pearson @ pearson / (len(pearson) - parameters))


def _develop(
    fitted: Floats, known: Flags, residuals: Floats, simulations: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats, int]:
    """Each simulation's latest balances, ultimates and expected falls; and how many are unsound."""
    latest, balances, falls = np.zeros((3, simulations, len(fitted)))
    unsound = np.zeros(simulations, bool)
    for k, seen in enumerate(known.T):
        expected = fitted[seen, k]
        noise = random.choice(residuals, (simulations, len(expected))) * np.sqrt(np.abs(expected))
        if volume := fitted[seen, :k].sum():
            before = balances[:, seen].sum(axis=1)
            growth = (expected + noise).sum(axis=1) / before
            movements = balances[:, ~seen] * growth[:, None]
            unsound |= (before * volume <= 0) & movements.any(axis=1)
            balances[:, ~seen] += movements
            falls[:, ~seen] -= np.minimum(movements, 0.0)
        balances[:, seen] += expected + noise
        latest[:, seen] = balances[:, seen]
    return latest, balances, falls, int(unsound.sum())


def _with_total(by_origin: Floats) -> Floats:
    return np.column_stack((by_origin, by_origin.sum(axis=1)))
