"""The mean and between variance of a pool's ending levels, by formula or cross-validation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.assumptions.loss_ratios import LEVEL_OUTLIER_DEVIATIONS, MIN_LEVEL_SHARE
from capecod.loss_ratios.kalman import TINY, Prior, Variances, forward, informative
from capecod.loss_ratios.validation import draw_folds, error_of, smooth_all

MAX_ROUNDS = 200
# The between variances tried, over the squared mean: standard deviations from 200% to 0.8%.
CANDIDATE_VARIANCES = 2.0 ** np.arange(2, -15, -1)


@dataclass(frozen=True)
class LevelFit:
    """The prior for a pool's ending levels. `floored`: they differ by no more than noise."""

    prior: Prior
    floored: bool


def _ending(levels: Floats, state_variances: Floats, steps: Floats) -> tuple[float, float, float]:
    """A filtered series' last level, its variance, and its lag behind the drift.

    The lag is the covariance of the true level with the estimate's error: all of the variance but
    the part left over from the first period.
    """
    first = int(np.isnan(levels).sum())
    first_weight = np.prod(
        state_variances[first + 1 :] / (state_variances[first:-1] + steps[first + 1 :])
    )
    return (
        levels[-1],
        state_variances[-1],
        state_variances[-1] - state_variances[first] * first_weight,
    )


def _buhlmann_straub(levels: Floats, sampling: Floats, lag: Floats) -> float:
    """The unbiased between variance, where a level's variance is between + sampling − 2 lag."""
    precision = 1 / sampling
    scatter = (precision * (levels - np.average(levels, weights=precision)) ** 2).sum()
    # Sum the others' precision directly: a subtraction would cancel if one segment dominates.
    before, after = np.cumsum(precision[:-1]), np.cumsum(precision[:0:-1])[::-1]
    leverage = precision * (np.append(0, before) + np.append(after, 0)) / precision.sum()
    return float((scatter - (leverage * (sampling - 2 * lag)).sum()) / leverage.sum())


def fit_levels(
    observed: Sequence[ArrayLike], used_premium: Sequence[ArrayLike], variances: Variances
) -> LevelFit | None:
    """Estimate how the series' ending levels spread around their credibility-weighted mean.

    The between variance is at least the sampling variance of that mean. Returns None unless two
    series hold information and the mean is positive.
    """
    series = [informative(*pair) for pair in zip(observed, used_premium, strict=True)]
    series = [(ratios, weights) for ratios, weights in series if weights.any()]
    if len(series) < 2:
        return None
    all_ratios, all_weights = map(np.concatenate, zip(*series, strict=True))
    floor = max(
        MIN_LEVEL_SHARE * float(np.average(np.maximum(all_ratios, 0), weights=all_weights)), TINY
    )
    model = float(variances.drift), float(variances.noise), variances.drift_power, floor, np.nan
    filtered = [
        forward(ratios, weights / variances.for_size(weights), *model) for ratios, weights in series
    ]
    levels, state_variances, lags = np.array([_ending(*each) for each in filtered]).T

    # Start the between variance at 0, so that an outlier cannot inflate it and escape the cap.
    median = float(np.quantile(levels, 0.5, weights=1 / state_variances, method="inverted_cdf"))
    mean, between, floored = median, 0.0, True
    for _ in range(MAX_ROUNDS):
        scale = max(mean, floor) ** variances.power
        sampling = state_variances * scale
        limit = LEVEL_OUTLIER_DEVIATIONS * np.sqrt(between + sampling)
        pulled_in = np.clip(levels, median - limit, median + limit)
        estimate = _buhlmann_straub(pulled_in, sampling, lags * scale)
        least = float(1 / (1 / sampling).sum())
        previous, between, floored = between, max(estimate, least), estimate < least
        mean = float(np.average(pulled_in, weights=1 / (between + sampling)))
        if abs(between - previous) < 1e-10 * between:
            break
    return LevelFit(Prior(mean, between), floored) if mean > TINY else None


def cross_validate_levels(
    observed: Sequence[ArrayLike],
    used_premium: Sequence[ArrayLike],
    variances: Variances,
    generator: np.random.Generator,
) -> LevelFit | None:
    """Choose the between variance under which the smoother best predicts hidden periods.

    Q and R are held fixed. Returns None where `fit_levels` does.
    """
    formula = fit_levels(observed, used_premium, variances)
    if formula is None:
        return None
    series = [informative(*pair) for pair in zip(observed, used_premium, strict=True)]
    series = [(y, w / variances.for_size(w)) for y, w in series if w.any()]
    ratios, weights = map(np.concatenate, zip(*series, strict=True))
    edges = np.cumsum([0, *(len(y) for y, _ in series)])
    centre, power = formula.prior.mean, variances.power
    floor, scale = MIN_LEVEL_SHARE * centre, centre**power
    model = float(variances.drift), float(variances.noise), variances.drift_power, floor

    def priors(shown: Floats) -> list[Prior]:
        """Each between variance, with the mean that it gives the ending levels."""
        paths = np.array(smooth_all(ratios, shown, edges, model, 0.0, np.inf))[:, edges[1:] - 1]
        levels, state_variances = paths[:, np.isfinite(paths).all(axis=0)]
        limit = LEVEL_OUTLIER_DEVIATIONS * np.sqrt(formula.prior.between + state_variances * scale)
        levels = np.clip(levels, centre - limit, centre + limit)
        return [
            Prior(
                max(float(np.average(levels, weights=1 / (each + state_variances * scale))), floor),
                each,
            )
            for each in (CANDIDATE_VARIANCES * centre**2).tolist()
        ]

    errors = np.zeros(len(CANDIDATE_VARIANCES))
    for hidden in draw_folds(weights, edges, generator):
        shown = weights * ~hidden
        precision = 1 / (variances.drift + variances.noise / weights[hidden])
        for index, (mean, between) in enumerate(priors(shown)):
            levels = smooth_all(ratios, shown, edges, model, mean, between / mean**power)[0]
            predicted = np.where(np.isnan(levels), mean, levels)
            errors[index] += error_of(ratios[hidden], predicted[hidden], precision, power, floor)
    best = int(errors.argmin())
    return LevelFit(priors(weights)[best], best == len(CANDIDATE_VARIANCES) - 1)
