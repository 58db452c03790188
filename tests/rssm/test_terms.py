"""The encodings against Tables 3 to 5 of Korn (2018) and their closed forms."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from capecod.errors import InputError
from capecod.rssm import Drift, Factor, Numeric, Season, Walk, indexed, lagged
from capecod.rssm.encoding import walk_effects, walk_encoding

YEARS = pd.DataFrame({"year": range(2011, 2021)})
GRID = pd.DataFrame(
    [(group, x, y) for group in "ab" for x in range(3) for y in range(4)], columns=[*"gxy"]
)


def columns(term, data, fitted=None):
    return term.columns(data, data if fitted is None else fitted, 0.0).matrix.toarray()


@pytest.mark.parametrize(
    ("momentum", "table"),
    [
        (0, [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1]]),
        (1, [[0, 0, 0], [1, 0, 0], [2, 1, 0], [3, 2, 1]]),
        (0.75, [[0, 0, 0], [1, 0, 0], [1.75, 1, 0], [1.75 + 0.75**2, 1.75, 1]]),
    ],
)
def test_tables_3_to_5(momentum, table):
    assert_array_equal(walk_effects(np.arange(4), 4, momentum), table)


def test_a_standardised_column_with_momentum():
    first = columns(Walk("year", 0.25), YEARS)[:, 0]
    assert_allclose(first[[0, 1, 2, 9]], [-1.118862, -0.150616, 0.091445, 0.172128], atol=1e-6)


def test_divisors_have_their_closed_forms():
    spans = np.arange(9, 0, -1)
    assert_allclose(walk_encoding(10, 0.0).divisors, 1)
    assert_allclose(walk_encoding(10, 1.0).divisors, np.sqrt(spans))
    assert_allclose(walk_encoding(10, 0.4).divisors ** 2, (1 - 0.16**spans) / 0.84)
    reverting = 1 + 0.3**2 * (1 - 0.49 ** (spans - 1)) / 0.51
    assert_allclose(walk_encoding(10, 0.0, 0.7).divisors ** 2, reverting)


@pytest.mark.parametrize("seed", range(5))
def test_any_walk_follows_its_state_equations_and_is_standardised(seed):
    draws = np.random.default_rng(seed)
    momentum, persistence, shocks = draws.random(), draws.random(), draws.normal(size=9)
    step, levels = 0.0, [0.0]
    for shock in [*shocks, 0, 0, 0]:
        step = momentum * step + shock
        levels.append(persistence * levels[-1] + step)
    assert_allclose(walk_effects(np.arange(13), 10, momentum, persistence) @ shocks, levels)
    found = columns(Walk("year", momentum, persistence), YEARS)
    assert_allclose(found.mean(axis=0), 0, atol=1e-12)
    assert_allclose((np.diff(found, axis=0) ** 2).sum(axis=0), 1)


def test_extra_dispersion_lasts_one_period():
    assert_array_equal(walk_effects(np.arange(4), 4, 0, 0), np.eye(4)[:, 1:])


def test_drift_is_the_first_column_of_a_changing_trend():
    assert_allclose(columns(Drift("year"), YEARS)[:, 0], (np.arange(10) - 4.5) / 3)
    assert_allclose(columns(Drift("year"), YEARS)[:, 0], columns(Walk("year", 1), YEARS)[:, 0])


def test_forecasts_reuse_the_fitted_means_and_divisors():
    later = pd.DataFrame({"year": range(2011, 2025)})
    for term in (Walk("year", 0.5), Drift("year"), Numeric("year")):
        assert_array_equal(columns(term, later, YEARS)[:10], columns(term, YEARS))


def test_factors_seasons_and_predictors():
    assert_array_equal(columns(Factor("g"), GRID), pd.get_dummies(GRID.g))
    assert not columns(Factor("g"), GRID.assign(g="new"), GRID).any()
    assert_array_equal(columns(Season("year", 4), YEARS), pd.get_dummies(YEARS.year % 4))
    predictor = columns(Numeric("y"), GRID)
    assert_allclose([predictor.mean(), predictor.std(ddof=1)], [0, 0.5], atol=1e-12)


def test_interactions_multiply_centred_columns():
    walk = columns(Walk("y"), GRID)
    by_group = np.hstack([walk * (group == GRID[["g"]]).to_numpy() for group in "ab"])
    assert_allclose(columns(Factor("g") * Walk("y"), GRID), by_group)
    assert_allclose(columns(Numeric("x") * Walk("y"), GRID), columns(Numeric("x"), GRID) * walk)
    assert_allclose(columns(0.5 * Walk("y"), GRID), walk / 2)


def test_a_two_dimensional_walk_is_multiplied_before_it_is_centred():
    steps = np.array([(i <= GRID.x) & (j <= GRID.y) for i in (1, 2) for j in (1, 2, 3)], float).T
    centred = steps - steps.mean(axis=0)
    assert_allclose(columns(Walk("x") * Walk("y"), GRID), centred, atol=1e-12)
    grouped = columns(Factor("g") * Walk("x") * Walk("y"), GRID)
    assert_allclose(grouped[:12, :6], centred[:12], atol=1e-12)


def test_predictors_are_indexed_and_lagged_within_their_group():
    data = pd.DataFrame({"g": [*"abaab"], "t": [2, 1, 1, 4, 2], "rate": [3.0, 5, 2, 8, 4]})
    assert_allclose(indexed(data, "rate", "t", by="g"), [1.5, 1, 1, 4, 0.8])
    assert_allclose(lagged(data, "rate", "t", 1, by="g"), [2, np.nan, np.nan, np.nan, 5])
    with pytest.raises(InputError, match="one value for each period"):
        lagged(data, "rate", "t", 1)
    with pytest.raises(InputError, match="other than 0, but row 2"):
        indexed(data.assign(rate=data.rate - 2), "rate", "t", by="g")
