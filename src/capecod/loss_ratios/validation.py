"""Cross-validation: hide some periods, smooth through them, and score the result."""

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.assumptions.loss_ratios import OUTLIER_DEVIANCE
from capecod.compiling import compiled
from capecod.loss_ratios.kalman import smoothed_paths

FOLDS, REPEATS = 5, 2


def draw_folds(weights: Floats, edges: Ints, generator: np.random.Generator) -> list[Flags]:
    """The periods that each fold hides. A series' known periods are dealt evenly among them."""
    known = np.flatnonzero(weights)
    series = edges.searchsorted(known, side="right")
    folds = []
    for _ in range(REPEATS):
        dealt = known[np.lexsort((generator.random(len(known)), series))]
        folds += [np.isin(np.arange(len(weights)), dealt[i::FOLDS]) for i in range(FOLDS)]
    return folds


@compiled
def smooth_all(
    observed: Floats,
    weights: Floats,
    edges: Ints,
    model: tuple[float, float, float, float],
    prior_mean: float,
    prior_variance: float,
) -> tuple[Floats, Floats]:
    """X(t|T) and P(t|T) of series laid end to end, and NaN for a series with no weight.

    `model` is Q, R, the drift power and the floor.
    """
    drift, noise, drift_power, floor = model
    drifts, noises = np.full(1, drift), np.full(1, noise)
    levels, state_variances = np.empty(len(observed)), np.empty(len(observed))
    for series in range(len(edges) - 1):
        own = slice(edges[series], edges[series + 1])
        ratios, row = observed[own], weights[own].reshape(1, -1)
        path, state_variance, _ = smoothed_paths(
            ratios, row, drifts, noises, drift_power, floor, np.nan, prior_mean, prior_variance
        )
        levels[own] = path[0]
        state_variances[own] = state_variance[0] if row.any() else state_variance[0] * np.nan
    return levels, state_variances


def error_of(
    observed: Floats, predicted: Floats, precision: Floats, power: float, floor: float
) -> float:
    """The total Tweedie deviance, with outliers counting for less. NaN predictions are skipped.

    The paper's squared error over the prediction to the power p would reward predicting too high.
    """
    y, x = np.maximum(observed, floor), np.maximum(predicted, floor)

    def integral(exponent: float) -> Floats:
        return (y**exponent - x**exponent) / exponent if exponent else np.log(y / x)

    deviance = 2 * precision * (y * integral(1 - power) - integral(2 - power))
    beyond = np.log(np.maximum(deviance / OUTLIER_DEVIANCE, 1))
    return float(np.nansum(np.minimum(deviance, OUTLIER_DEVIANCE) + OUTLIER_DEVIANCE * beyond))
