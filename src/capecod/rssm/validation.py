"""The penalty, chosen by repeated k-fold cross-validation down a path of penalties."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from capecod.arrays import Floats, Ints, generator
from capecod.rssm.net import Net

PathEnd = Literal["largest", "smallest"]

PATH = 10 ** -np.linspace(0, 5, 21)  # multiples of the penalty at which the first column enters
# A path stops two penalties past its best. With many coefficients in use, its errors are smooth
# and its fits are slow, so it stops at one past. It always stops beyond MOST_COEFFICIENTS.
MANY_COEFFICIENTS, MOST_COEFFICIENTS = 100, 1500
PATH_TOLERANCE = 0.02  # moves a held-out error far less than one step of the path does


@dataclass(frozen=True)
class Validated:
    """The means over the repeats of the best penalty and of its held-out deviance."""

    penalty: float
    error: float
    path_end: PathEnd | None  # where at least half of the repeats had their best


def draw_folds(entities: Ints, folds: int, repeats: int, seed: int) -> Ints:
    """Each row's fold in each repeat. Entities are numbered from 0, and are never split."""
    draws, count = generator(seed, "rssm"), entities.max() + 1
    return np.array([(draws.permutation(count) % folds)[entities] for _ in range(repeats)])


def penalty_path(net: Net) -> Floats:
    descent = np.abs(net.descent(net.intercept_only(), 0.0)[0][1:]) / net.lasso[1:]
    return PATH * max(descent.max(initial=0), 1e-8 * (net.weights @ np.abs(net.response)), 1e-100)


def descend(net: Net, penalties: Floats) -> Iterator[Floats]:
    """The coefficients at each penalty, each found from those before."""
    coefficients = net.intercept_only()
    for penalty in penalties:
        coefficients = net.solve(penalty, coefficients, PATH_TOLERANCE)[0]
        yield coefficients


def cross_validate(net: Net, folds: Ints) -> Validated:
    penalties = penalty_path(net)
    curves = [_held_out_errors(net, fold, penalties) for fold in folds]
    best = np.array([curve.argmin() for curve in curves])
    last = np.array([len(curve) - 1 for curve in curves])
    end: PathEnd | None = None
    if np.mean(best == last) >= 0.5:
        end = "smallest"
    elif np.mean(best == 0) >= 0.5:
        end = "largest"
    error = np.mean([curve.min() for curve in curves])
    return Validated(float(penalties[best].mean()), float(error), end)


def _held_out_errors(net: Net, fold: Ints, penalties: Floats) -> Floats:
    held_out = [fold == each for each in np.unique(fold)]
    if net.power:  # a fold that holds all the losses leaves nothing to fit
        held_out = [out for out in held_out if net.response[~out].any()]
    scored = np.any(held_out, axis=0) * net.weights
    errors, mean = [], np.ones(len(fold))
    for fits in zip(*(descend(net.rows(~out), penalties) for out in held_out), strict=True):
        for out, coefficients in zip(held_out, fits, strict=True):
            mean[out] = net.mean(coefficients)[out]
        errors.append(scored @ net.deviances(mean) / scored.sum())
        past_best, in_use = len(errors) - 1 - np.argmin(errors), max(map(np.count_nonzero, fits))
        if past_best >= (1 if in_use > MANY_COEFFICIENTS else 2) or in_use > MOST_COEFFICIENTS:
            break
    return np.array(errors)
