"""Fit a sum of terms to a table, and predict from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from capecod.arrays import Flags, Floats, Ints
from capecod.errors import ConfigError, InputError
from capecod.rssm.inputs import labels_in, numbers_in, periods_in, refuse
from capecod.rssm.net import Net, mean_of, one_thread
from capecod.rssm.terms import Term, Walk
from capecod.rssm.validation import (
    PathEnd,
    Validated,
    cross_validate,
    descend,
    draw_folds,
    penalty_path,
)


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. `coefficients` holds each term's non-zero ones, by column label."""

    intercept: float
    coefficients: Mapping[Term, Mapping[tuple[Any, ...], float]]
    variance_power: float
    momentum: float
    penalty: float
    path_end: PathEnd | None
    errors: Mapping[float, float]  # the held-out deviance of each momentum tried
    converged: bool
    _fitted: pd.DataFrame = field(repr=False)

    def effect(self, term: Term, data: pd.DataFrame) -> Floats:
        """What one term adds to each row, on the log scale unless errors are Gaussian."""
        if term not in self.coefficients:
            known = ", ".join(map(str, self.coefficients))
            raise ConfigError(f"The model has no term {term}, only {known}.")
        columns, own = term.columns(data, self._fitted, self.momentum), self.coefficients[term]
        return columns.matrix @ np.array([own.get(label, 0.0) for label in columns.labels])

    def predict(self, data: pd.DataFrame) -> Floats:
        """Each row's expected response. Periods after those fitted are forecasts."""
        linear = sum(self.effect(term, data) for term in self.coefficients)
        return mean_of(self.intercept + np.asarray(linear), self.variance_power)


def fit(
    data: pd.DataFrame,
    response: str,
    terms: Sequence[Term],
    *,
    weights: str | None = None,
    variance_power: float = 0.0,
    momentum: float | Sequence[float] = 0.0,
    l1_share: float = 0.75,
    penalty: float | None = None,
    folds: int = 5,
    repeats: int = 5,
    entity: str | None = None,
    seed: int = 0,
) -> Fit:
    """Fit an intercept and `terms` by elastic net. See docs/methods/rssm.md.

    Cross-validation picks the penalty, unless one is given, and the best of several momenta.
    The rows of an `entity` share a fold. Rows of weight 0 are left out.
    """
    momenta = sorted({float(each) for each in np.atleast_1d(momentum)})
    _check(terms, variance_power, momenta, l1_share, penalty, folds, repeats)
    data = _rows_to_fit(data, response, terms, weights, entity)
    values = numbers_in(data, response)
    if variance_power:
        strict = variance_power == 2
        wanted = "values above 0" if strict else "values of 0 or more"
        refuse(data, response, values <= 0 if strict else values < 0, f"{wanted} for this power")
        if not values.any():
            raise InputError(f"Column '{response}' is all 0, which the log link cannot fit.")
    shares = np.ones(len(data)) if weights is None else numbers_in(data, weights)
    shares = shares / shares.sum()
    # As in glmnet, which the paper uses. A Gaussian fit is then the same in any unit.
    spread = 1.0 if variance_power else np.sqrt(shares @ (values - shares @ values) ** 2) or 1.0

    def problem(momentum: float) -> tuple[Net, list[tuple[Term, tuple[Any, ...]]]]:
        design, labels = _design(terms, data, momentum)
        penalised = np.append(0.0, np.ones(len(labels)))
        lasso, ridge = l1_share * penalised, (1 - l1_share) / spread * penalised
        return Net(design, values, shares, 0 * values, variance_power, lasso, ridge), labels

    with one_thread():
        tried: dict[float, Validated] = {}
        chosen, path_end = momenta[0], None
        if penalty is None:
            drawn = draw_folds(_entities(data, entity), folds, repeats, seed)
            tried = {each: cross_validate(problem(each)[0], drawn) for each in momenta}
            chosen = min(tried, key=lambda each: tried[each].error)
            penalty, path_end = tried[chosen].penalty, tried[chosen].path_end
        net, labels = problem(chosen)
        path = penalty_path(net)
        *_, near = descend(net, np.append(path[path > penalty], penalty))
        found, converged = net.settle(penalty, net.solve(penalty, near)[0])

    coefficients: dict[Term, dict[tuple[Any, ...], float]] = {term: {} for term in terms}
    for index in np.flatnonzero(found[1:]):
        term, label = labels[index]
        coefficients[term][label] = float(found[index + 1])
    errors = {each: validated.error for each, validated in tried.items()}
    return Fit(
        float(found[0]),
        coefficients,
        variance_power,
        chosen,
        penalty,
        path_end,
        errors,
        converged,
        data,
    )


def _check(
    terms: Sequence[Term],
    power: float,
    momenta: Sequence[float],
    l1_share: float,
    penalty: float | None,
    folds: int,
    repeats: int,
) -> None:
    rules = {
        "Give one or more terms, each once": 0 < len(terms) == len(set(terms)),
        "variance_power must be 0, or from 1 to 2": power == 0 or 1 <= power <= 2,
        "Give at least one momentum": len(momenta) > 0,
        "l1_share must be from 0.01 to 0.99": 0.01 <= l1_share <= 0.99,
        "penalty must be above 0": penalty is None or 0 < penalty < np.inf,
        "A given penalty needs a single momentum": penalty is None or len(momenta) == 1,
        "Use at least 2 folds and 1 repeat": folds >= 2 and repeats >= 1,
    }
    for rule, holds in rules.items():
        if not holds:
            raise ConfigError(f"{rule}.")


def _rows_to_fit(
    data: pd.DataFrame,
    response: str,
    terms: Sequence[Term],
    weights: str | None,
    entity: str | None,
) -> pd.DataFrame:
    """The rows that have weight, in an order that does not depend on the one they came in."""
    if weights is not None:
        given = numbers_in(data, weights)
        refuse(data, weights, given < 0, "weights of 0 or more")
        data = data[given > 0]
    if len(data) < 3:
        raise InputError(f"A fit needs at least 3 rows with weight, and has {len(data)}.")
    read = [piece.column for term in terms for piece in term.pieces]
    names = [name for name in dict.fromkeys([*read, response, weights, entity]) if name is not None]
    ranks = [labels_in(data, name).factorize(sort=True)[0] for name in names]
    return data[names].iloc[np.lexsort(ranks)]


def _entities(data: pd.DataFrame, entity: str | None) -> Ints:
    if entity is None:
        return np.arange(len(data))
    codes, names = labels_in(data, entity).factorize(sort=True)
    if len(names) < 2:
        raise InputError(f"Folds by '{entity}' need at least 2 of them. Leave out `entity`.")
    return codes


def _design(
    terms: Sequence[Term], data: pd.DataFrame, momentum: float
) -> tuple[sparse.csr_matrix, list[tuple[Term, tuple[Any, ...]]]]:
    """A column of ones, then the terms' columns with their labels."""
    blocks, labels = [sparse.csc_matrix(np.ones((len(data), 1)))], []
    for term in terms:
        columns = term.columns(data, data, momentum)
        matrix = columns.matrix.tocsc()
        used = np.flatnonzero(_observed(term, matrix, columns.labels, data))
        blocks.append(matrix[:, used])
        labels += [(term, columns.labels[index]) for index in used]
    return sparse.hstack(blocks, "csr").sorted_indices(), labels


def _observed(
    term: Term, matrix: sparse.csc_matrix, labels: Sequence[tuple[Any, ...]], data: pd.DataFrame
) -> Flags:
    """The columns that have rows, and for a walk have them both before and after their step.

    Any other would only stand in for its group's level, and show a change that was never seen.
    """
    observed = np.diff(matrix.indptr) > 0
    filled = np.flatnonzero(observed)
    for place, piece in enumerate(term.pieces):
        if isinstance(piece, Walk):
            periods, starts = periods_in(data, piece.column)[matrix.indices], matrix.indptr[filled]
            step = np.array([labels[index][place] for index in filled.tolist()])
            observed[filled] &= np.minimum.reduceat(periods, starts) < step
            observed[filled] &= np.maximum.reduceat(periods, starts) >= step
    return observed
