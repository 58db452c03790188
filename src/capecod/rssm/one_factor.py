"""Series that follow one hidden walk, each by its own multiple: section 7.4 of Korn (2018)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capecod.arrays import Floats
from capecod.rssm.inputs import labels_in, numbers_in
from capecod.rssm.model import Fit, fit
from capecod.rssm.terms import Factor, Numeric, Term, Walk

LOADING, WALK = "_loading", "_walk"
ROUNDS, SETTLED = 20, 0.01
SLIGHT = 0.01  # of the walk's penalty: the loadings are few, and are hardly shrunk


@dataclass(frozen=True, eq=False)
class OneFactor:
    """Each series' loading, scaled to a root mean square of 1, and the model that uses them."""

    loadings: dict[Any, float]
    model: Fit
    converged: bool
    series: str
    time: str

    def walk(self, periods: Sequence[int]) -> Floats:
        """The hidden walk in these periods."""
        at = pd.DataFrame({self.time: periods, LOADING: 1.0})
        return self.model.effect(_shared(self.time), at)

    def predict(self, data: pd.DataFrame) -> Floats:
        """Each row's expected response. A series that was not fitted takes the mean loading."""
        return self.model.predict(_loaded(data, self.series, self.loadings))


def _shared(time: str) -> Term:
    return Numeric(LOADING, standardise=False) * Walk(time)


def _loaded(data: pd.DataFrame, series: str, loadings: dict[Any, float]) -> pd.DataFrame:
    mean = np.mean(list(loadings.values()))
    return data.assign(**{LOADING: [loadings.get(name, mean) for name in labels_in(data, series)]})


def fit_one_factor(
    data: pd.DataFrame,
    response: str,
    series: str,
    time: str,
    terms: Sequence[Term] = (),
    **options: Any,
) -> OneFactor:
    """Fit the walk given the loadings, and the loadings given the walk, until they settle.

    Each series has its own level, and any further `terms`. `options` are those of `fit`.
    """
    if options.get("weights") is not None:
        data = data[numbers_in(data, options["weights"]) != 0]
    names, others = labels_in(data, series).unique().sort_values(), [Factor(series), *terms]
    slopes = Factor(series) * Numeric(WALK, standardise=False)
    loadings = _first_loadings(data, response, series, time)
    for _ in range(ROUNDS):
        used = dict(zip(names, loadings.tolist(), strict=True))
        model = fit(_loaded(data, series, used), response, [*others, _shared(time)], **options)
        walk = model.effect(_shared(time), data.assign(**{LOADING: 1.0}))
        if settled := not walk.any():
            break
        fixed: dict[str, Any] = {"penalty": SLIGHT * model.penalty, "momentum": model.momentum}
        given = data.assign(**{WALK: walk / np.abs(walk).max()})
        found = fit(given, response, [*others, slopes], **options | fixed).coefficients[slopes]
        loadings = _normalised(np.array([found.get((name, WALK), 0.0) for name in names]))
        if settled := np.abs(loadings - list(used.values())).max() < SETTLED:
            break
    return OneFactor(used, model, bool(settled and model.converged), series, time)


def _first_loadings(data: pd.DataFrame, response: str, series: str, time: str) -> Floats:
    """The first principal component. Equal loadings would cancel where series move oppositely."""
    keys = [numbers_in(data, time), labels_in(data, series)]
    table = pd.Series(numbers_in(data, response)).groupby(keys).mean().unstack()
    return _normalised(np.linalg.svd((table - table.mean()).fillna(0), full_matrices=False)[2][0])


def _normalised(loadings: Floats) -> Floats:
    if not loadings.any():
        return np.ones(len(loadings))
    return loadings / np.copysign(np.sqrt(np.mean(loadings**2)), loadings.sum())
