"""The Kalman filter and smoother of Korn (2016), weighted by used premium.

A loss ratio Y on used premium w has mean X and variance (R / w) X^p, and the level X takes a step
of variance Q X² each period. The recursions carry variances in units of X^p:

    predict:  P += Q X^(2 − p)
    update:   K = P / (P + R / w),   X += K (Y − X),   P = K R / w
    smooth:   J = P(t|t) / P(t+1|t),   X(t|T) = X(t|t) + J (X(t+1|T) − X(t|t))
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.assumptions.loss_ratios import MIN_LEVEL_SHARE
from capecod.compiling import compiled

TINY = 1e-9


@dataclass(frozen=True)
class Variances:
    """The filter's parameters: `drift` is Q, `noise` is R and `power` is p.

    A step has variance Q X², or Q without `multiplicative`: at power 0 the textbook local level
    model. A segment's own R is `noise` times its average used premium to the `size_power`.
    """

    drift: float
    noise: float
    power: float = 1.67
    multiplicative: bool = True
    size_power: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.drift < np.inf and 0 < self.noise < np.inf and 0 <= self.power <= 2):
            raise ValueError(f"{self} needs drift >= 0, noise > 0 and a power from 0 to 2.")

    @property
    def drift_power(self) -> float:
        """The power of the level that multiplies Q in the prediction."""
        return (2.0 if self.multiplicative else 0.0) - self.power

    def for_size(self, weights: Floats) -> float:
        """What R is multiplied by in a series with these weights."""
        return mean_weight(weights) ** self.size_power


class Prior(NamedTuple):
    """The pool's prior for a segment's ending level: its mean and the between variance."""

    mean: float
    between: float


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Per period: the level, its variance, and the weight in it of the period's own ratio."""

    loss_ratio: Floats
    variance: Floats
    credibility: Floats

    def times(self, factor: Floats | float) -> "Smoothed":
        """The same in other units, or with the effect of predictive variables put back."""
        return Smoothed(self.loss_ratio * factor, self.variance * factor**2, self.credibility)


def informative(observed: ArrayLike, used_premium: ArrayLike) -> tuple[Floats, Floats]:
    """One series as the recursions take it, with 0 in both arrays where a period says nothing."""
    ratios, weights = np.asarray(observed, float), np.asarray(used_premium, float)
    if ratios.ndim != 1 or ratios.shape != weights.shape:
        raise ValueError(
            "observed and used_premium need one value per period each, "
            f"but have shapes {ratios.shape} and {weights.shape}."
        )
    return _informative(ratios.copy(), weights.copy())


@compiled
def _informative(ratios: Floats, weights: Floats) -> tuple[Floats, Floats]:
    for t in range(len(ratios)):
        if not (abs(ratios[t]) < np.inf and 0 < weights[t] < np.inf):
            ratios[t] = weights[t] = 0.0
    return ratios, weights


@compiled
def mean_weight(weights: Floats) -> float:
    """The average used premium of the periods that have any."""
    count = 0
    for weight in weights:
        count += weight != 0
    return weights.sum() / max(count, 1)


@compiled
def lowest_level(observed: Floats, weights: Floats) -> float:
    """A small share of the series' average, with negative ratios counted as 0."""
    losses = 0.0
    for t, ratio in enumerate(observed):
        losses += max(ratio, 0.0) * weights[t]
    return MIN_LEVEL_SHARE * losses / weights.sum()


@compiled
def forward(
    observed: Floats,
    weights: Floats,
    drift: float,
    noise: float,
    drift_power: float,
    floor: float,
    start: float,
) -> tuple[Floats, Floats, Floats]:
    """Filter: X(t|t), P(t|t) and what drift added to P on the way into each period.

    A `start` of NaN is diffuse, and leaves the level NaN until the first period with weight.

    `observed`, `weights` and the results are (periods,).
    """
    count = len(observed)
    levels, state_variances, steps = np.empty(count), np.empty(count), np.zeros(count)
    level, state_variance = start, 0.0
    for t in range(count):
        if t > 0 and not np.isnan(level):
            steps[t] = drift * max(level, floor) ** drift_power
            state_variance += steps[t]
        if weights[t] > 0:
            noise_variance = noise / weights[t]
            if np.isnan(level):
                level, state_variance = observed[t], noise_variance
            else:
                gain = state_variance / (state_variance + noise_variance)
                level, state_variance = level + gain * (observed[t] - level), gain * noise_variance
        levels[t], state_variances[t] = level, state_variance
    return levels, state_variances, steps


@compiled
def smoothed_paths(
    observed: Floats,
    weights: Floats,
    drifts: Floats,
    noises: Floats,
    drift_power: float,
    floor: float,
    start: float,
    prior_mean: float,
    prior_variance: float,
) -> tuple[Floats, Floats, Floats]:
    """X(t|T), P(t|T) and credibility, for each row of weights with its own Q and R.

    `observed` is (periods,), `drifts` and `noises` are (rows,), and `weights` and the results are
    (rows, periods).
    """
    paths, state_variances = np.empty(weights.shape), np.empty(weights.shape)
    credibility = np.empty(weights.shape)
    last = len(observed) - 1
    for row in range(len(weights)):
        levels, filtered, steps = forward(
            observed, weights[row], drifts[row], noises[row], drift_power, floor, start
        )
        complement = filtered[last] / (filtered[last] + prior_variance)
        level = levels[last] + complement * (prior_mean - levels[last])
        state_variance = filtered[last] / (1 + filtered[last] / prior_variance)
        for t in range(last, -1, -1):
            if np.isnan(levels[t]):
                state_variance += drifts[row] * max(level, floor) ** drift_power
            elif t < last:
                predicted = filtered[t] + steps[t + 1]
                smoother_gain = filtered[t] / predicted if predicted > 0 else 0.0
                level = levels[t] + smoother_gain * (level - levels[t])
                state_variance = smoother_gain * steps[t + 1] + smoother_gain**2 * state_variance
            paths[row, t], state_variances[row, t] = level, state_variance
            credibility[row, t] = min(state_variance * weights[row, t] / noises[row], 1.0)
    return paths, state_variances, credibility


@dataclass(frozen=True, eq=False)
class Bags:
    """One row per bag: the periods that it keeps, and the Q, R and any φ fitted to it."""

    kept: Flags
    drift: Floats
    noise: Floats
    dispersion: Floats | None = None


def smooth_loss_ratios(
    observed: ArrayLike,
    used_premium: ArrayLike,
    variances: Variances,
    *,
    start: float | None = None,
    prior: Prior | None = None,
    bags: Bags | None = None,
) -> Smoothed:
    """Smooth one segment's chain-ladder loss ratios, given for consecutive periods.

    A period with no positive used premium or no finite ratio takes its level from its neighbours.
    `start` fixes the first period's level, as in the paper; without it the start is diffuse.
    `prior` credibility-weights the ending level, and through it the earlier ones.
    With `bags` the level and credibility are averages over the bags, and the variance is the
    unbagged one plus the squared distance between the two levels.
    """
    ratios, weights = informative(observed, used_premium)
    if not weights.any():
        raise ValueError("No period has both a loss ratio and positive used premium.")
    mean, between = prior or (0.0, np.inf)
    if not between > 0:
        raise ValueError(f"The prior's between variance must be positive, not {between}.")
    floor = max(lowest_level(ratios, weights), MIN_LEVEL_SHARE * mean, TINY)
    rows, drifts, noises = (
        weights[None],
        np.array([variances.drift], float),
        np.array([variances.noise], float),
    )
    if bags is not None:
        rows = np.concatenate((rows, bags.kept * weights))
        drifts, noises = np.concatenate((drifts, bags.drift)), np.concatenate((noises, bags.noise))
        if not (len(rows) == len(drifts) == len(noises) and rows.any(axis=1).all()):
            raise ValueError("Each bag needs a drift, a noise and a period with used premium.")
    paths, state_variances, credibility = smoothed_paths(
        ratios,
        rows,
        drifts,
        noises * variances.for_size(weights),
        variances.drift_power,
        floor,
        np.nan if start is None else float(start),
        float(mean),
        between / max(mean, TINY) ** variances.power,
    )
    level = _over_bags(paths)
    variance = (
        state_variances[0] * np.maximum(paths[0], floor) ** variances.power
        + (level - paths[0]) ** 2
    )
    return Smoothed(level, variance, _over_bags(credibility))


@compiled
def _over_bags(rows: Floats) -> Floats:
    """The average of the rows after the first, or the first if it stands alone."""
    bags, average = rows[min(1, len(rows) - 1) :], np.zeros(rows.shape[1])
    for t in range(len(average)):
        average[t] = bags[:, t].sum() / len(bags)
    return average
