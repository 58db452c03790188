"""Predictive variables: a loss ratio is a drifting level times V = exp(coefficients · variables).

Y / V on weights w V^(2 − p) follows the plain model exactly, so the plain filter serves.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Flags, Floats
from capecod.assumptions.loss_ratios import MIN_FILTER_PREDICTIONS, PREDICTOR_PENALTIES
from capecod.compiling import compiled
from capecod.loss_ratios import fit
from capecod.loss_ratios.kalman import TINY, Variances, lowest_level, mean_weight
from capecod.loss_ratios.likelihood import Sample, diffuse_log_likelihood
from capecod.loss_ratios.validation import draw_folds, error_of, smooth_all
from capecod.newton import minimise

LARGEST_COEFFICIENT, LARGEST_LOG_EFFECT = 10.0, 20.0
TOLERANCE, FOLD_TOLERANCE = 1e-6, 1e-2


@dataclass(frozen=True)
class CoefficientFit:
    """The change in log loss ratio for one unit of each variable, and the ridge penalty used."""

    coefficients: tuple[float, ...]
    penalty: float
    converged: bool


def effect_of(variables: ArrayLike, coefficients: ArrayLike) -> Floats:
    """V for one series, from a row of variables per period. It is 1 in the last period."""
    values = np.asarray(variables, float)
    logs = ((values - values[-1]) * np.asarray(coefficients, float)).sum(axis=1)
    return np.exp(np.clip(logs, -LARGEST_LOG_EFFECT, LARGEST_LOG_EFFECT))


def deflate(
    observed: ArrayLike, used_premium: ArrayLike, effect: Floats, power: float
) -> tuple[Floats, Floats]:
    """The ratios and weights that the plain filter takes once V is divided out."""
    return np.asarray(observed) / effect, np.asarray(used_premium) * effect ** (2 - power)


@compiled
def _cost(point: Floats, data: tuple[Sample, Floats, Flags, float]) -> float:
    """The point is that of the plain fit, and then the coefficients."""
    sample, design, densities, penalty = data
    logs, total = np.zeros(len(design)), penalty * (point[2:] ** 2).sum() / 2
    for t in range(len(design)):
        for column in range(design.shape[1]):
            logs[t] += design[t, column] * point[2 + column]
        total += logs[t] * densities[t]  # the density of Y is that of Y / V, over V
    deflated = Sample(
        sample.observed * np.exp(-logs),
        sample.log_observed - logs,
        sample.weights * np.exp((2 - sample.power) * logs),
        sample.censored,
        sample.kept,
        sample.edges,
        sample.power,
        sample.drift_power,
        sample.outlier,
    )
    drift, noise = fit.drift_and_noise(point)
    return (total - diffuse_log_likelihood(drift, noise, deflated)) / len(design)


@compiled
def _search(
    sample: Sample, design: Floats, penalty: float, start: Floats, tolerance: float
) -> tuple[Floats, float, bool]:
    densities = sample.kept & ~sample.censored if sample.power > 0 else sample.kept.copy()
    for series in range(len(sample.edges) - 1):
        first, end = sample.edges[series], sample.edges[series + 1]
        densities[first + sample.kept[first:end].argmax()] = False  # it is not scored
    reach = np.full(design.shape[1], LARGEST_COEFFICIENT)
    lower, upper = np.append(fit.LOWER, -reach), np.append(fit.UPPER, reach)
    data = (sample, design, densities, penalty)
    return minimise(_cost, data, start, lower, upper, tolerance / len(design))


def _cross_validate(
    sample: Sample, design: Floats, plain: Variances, start: Floats, generator: np.random.Generator
) -> float:
    """The penalty under which the smoother best predicts hidden periods."""
    floor = lowest_level(sample.observed, sample.weights)
    errors = np.zeros(len(PREDICTOR_PENALTIES))
    for hidden in draw_folds(sample.weights, sample.edges, generator):
        shown = sample._replace(weights=sample.weights * ~hidden, kept=sample.kept & ~hidden)
        precision = 1 / (plain.drift + plain.noise / sample.weights[hidden])
        point = start.copy()
        for index, penalty in enumerate(PREDICTOR_PENALTIES):
            point[1] = np.clip(point[1], -4, 4)  # beyond which the likelihood has no slope
            point = _search(shown, design, penalty, point, FOLD_TOLERANCE)[0]
            effect = np.exp((design * point[2:]).sum(axis=1))
            ratios, weights = deflate(shown.observed, shown.weights, effect, sample.power)
            model = (*fit.drift_and_noise(point), sample.drift_power, floor)
            predicted = smooth_all(ratios, weights, sample.edges, model, 0.0, np.inf)[0] * effect
            errors[index] += error_of(
                sample.observed[hidden], predicted[hidden], precision, sample.power, floor
            )
    return PREDICTOR_PENALTIES[int(errors.argmin())]


def _standardise(
    tables: Sequence[Floats], sample: Sample, indicators: Collection[int]
) -> tuple[Floats, Floats]:
    """A design with independent columns, and the matrix that turns its coefficients back.

    Each series has its own level, so only a variable's movement within a series counts.
    """
    known = [sample.kept[first:end] for first, end in pairwise(sample.edges)]
    shifted = [table - table[own][0] for table, own in zip(tables, known, strict=True)]
    centred = np.vstack([x - x[own].mean(axis=0) for x, own in zip(shifted, known, strict=True)])
    scales = 2 * centred[sample.kept].std(axis=0)
    scales[list(indicators)] = 1.0
    inverse = np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)
    # A rotation leaves the ridge penalty as it is, and shows the directions with no information.
    _, sizes, rotation = np.linalg.svd(centred[sample.kept] * inverse, full_matrices=False)
    back = inverse[:, None] * rotation[sizes > 1e-6].T
    return np.vstack([table - table[-1] for table in tables]) @ back, back


def fit_coefficients(
    observed: Sequence[ArrayLike],
    used_premium: Sequence[ArrayLike],
    variables: Sequence[ArrayLike],
    variances: Variances,
    *,
    penalty: float | None = None,
    indicators: Collection[int] = (),
    generator: np.random.Generator | None = None,
) -> CoefficientFit | None:
    """Fit coefficients that some series share, along with Q and R, from their plain `variances`.

    `variables` holds a table for each series, periods down and variables across. Columns other
    than `indicators` are divided by two standard deviations, and the diffuse log-likelihood loses
    `penalty` / 2 × the sum of squared coefficients. Without a `penalty`, cross-validation chooses
    one, on folds drawn from `generator`. Returns None if no variable moves or periods are too few.
    """
    tables = [np.asarray(table, float) for table in variables]
    for table, ratios in zip(tables, observed, strict=True):
        if table.ndim != 2 or len(table) != np.size(ratios) or not np.isfinite(table).all():
            raise ValueError("variables needs a row of finite values for each period of a series.")
    if penalty is not None and not 0 <= penalty < np.inf:
        raise ValueError(f"The penalty must be 0 or more, not {penalty}.")
    sample, used, _ = fit.sample_of(observed, used_premium, variances)
    if not used:
        return None
    design, back = _standardise([tables[index] for index in used], sample, indicators)
    count = design.shape[1]
    if not count or fit.predictions_in(sample) < MIN_FILTER_PREDICTIONS + count:
        return None

    unit = mean_weight(sample.weights)
    sample = sample._replace(weights=sample.weights / unit)
    plain = Variances(variances.drift, max(variances.noise / unit, TINY))
    starts = [
        np.append(fit.point_of(plain.drift, plain.noise, *logits), np.zeros(count))
        for logits in ((-4, 4), (-6, -6), (0, 0))
    ]
    if penalty is None:
        draws = generator or np.random.default_rng(0)
        penalty = _cross_validate(sample, design, plain, starts[0], draws)
    searches = [_search(sample, design, float(penalty), start, TOLERANCE) for start in starts]
    point, _, converged = min(searches, key=lambda search: search[1])
    return CoefficientFit(tuple((back @ point[2:]).tolist()), float(penalty), converged)
