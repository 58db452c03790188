"""The fit against scikit-learn, glum on the whole design, and simulated truth."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from glum import GeneralizedLinearRegressor, TweedieDistribution
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.linear_model import ElasticNet

from capecod import CapecodError
from capecod.rssm import Drift, Factor, Numeric, Season, Walk, fit, fit_one_factor
from capecod.rssm.net import Net
from capecod.rssm.quadratic import SPARSE, solve_free
from capecod.rssm.validation import PATH, draw_folds

WALK, GROUP = Walk("t"), Factor("g")
TERMS = [WALK, GROUP, GROUP * WALK]


def panel(seed=0, groups=4, periods=12):
    draws = np.random.default_rng(seed)
    g, t = np.divmod(np.arange(groups * periods), periods)
    truth = np.exp(draws.normal(0, 0.2, periods).cumsum()[t] + draws.normal(0, 0.3, groups)[g])
    y = truth * draws.gamma(30, 1 / 30, len(t))
    return pd.DataFrame({"g": g, "t": t, "y": y, "w": draws.lognormal(0, 1, len(t))})


def design(terms, data, momentum=0.0):
    return sparse.hstack([term.columns(data, data, momentum).matrix for term in terms]).toarray()


def scikit_learn(penalty, spread):
    lasso, ridge = 0.75 * penalty, 0.25 * penalty / spread
    return ElasticNet(lasso + ridge, l1_ratio=lasso / (lasso + ridge), tol=1e-12, max_iter=10**5)


def test_a_gaussian_fit_is_scikit_learns():
    data = panel()
    matrix = design(TERMS, data)
    peer = scikit_learn(0.005, data.y.std(ddof=0)).fit(matrix, data.y)
    own = fit(data, "y", TERMS, penalty=0.005)
    assert own.converged
    assert_allclose(own.predict(data), peer.predict(matrix), atol=1e-6)
    assert sum(map(len, own.coefficients.values())) == np.count_nonzero(peer.coef_)


@pytest.mark.parametrize(("seed", "power"), [(0, 1), (1, 1.5), (2, 1.9), (3, 2)])
def test_the_path_solver_and_the_fit_are_glums_from_a_cold_start(seed, power):
    data = panel(seed)
    if power < 2:
        data.loc[::7, "y"] = 0.0
    matrix = design(TERMS, data, 0.25)
    peer = GeneralizedLinearRegressor(
        family=TweedieDistribution(power), link="log", alpha=0.003, l1_ratio=0.75, gradient_tol=1e-9
    ).fit(matrix, data.y, data.w)
    own = fit(data, "y", TERMS, weights="w", variance_power=power, momentum=0.25, penalty=0.003)
    assert_allclose(own.predict(data), peer.predict(matrix), rtol=1e-5)

    whole = sparse.csr_matrix(np.column_stack([np.ones(len(data)), matrix]))
    each, y = np.append(0.0, np.ones(matrix.shape[1])), data.y.to_numpy()
    net = Net(whole, y, (data.w / data.w.sum()).to_numpy(), 0 * y, power, 0.75 * each, 0.25 * each)
    found, converged = net.solve(0.003, net.intercept_only())
    assert converged
    assert_allclose(found, [peer.intercept_, *peer.coef_], atol=1e-5)
    assert not net.settle(0.003, net.solve(0.1, net.intercept_only())[0])[1]


@pytest.mark.parametrize("terms", [TERMS, TERMS[::-1]])
def test_the_solve_that_skips_zeros_is_numpys(terms):
    draws, matrix = np.random.default_rng(0), design(terms, panel(groups=30, periods=8), 0.25)
    hessian = matrix.T @ matrix + 0.01 * np.eye(matrix.shape[1])
    filled = np.count_nonzero(hessian, axis=1)
    assert filled.sum() < SPARSE * hessian.size
    sides, free = draws.normal(size=len(hessian)), draws.random(len(hessian)) < 0.7
    solved, singular = solve_free(hessian, filled, sides, free)
    assert_allclose(solved[free], np.linalg.solve(hessian[free][:, free], sides[free]), atol=1e-8)
    assert not singular and not solved[~free].any()
    assert solve_free(-hessian, filled, sides, free)[1]


def test_cross_validation_is_scikit_learns_on_the_same_folds():
    data = panel(groups=1, periods=30).sort_values("y")  # the order in which folds are drawn
    matrix, y = design([WALK], data), data.y.to_numpy()
    penalties = PATH[:14] * np.abs(matrix.T @ (y - y.mean())).max() / 30 / 0.75
    errors = np.zeros((2, len(penalties)))
    for repeat, fold in enumerate(draw_folds(np.arange(30), 3, 2, seed=4)):
        for out in fold == np.arange(3)[:, None]:
            for place, penalty in enumerate(penalties):
                peer = scikit_learn(penalty, y.std()).fit(matrix[~out], y[~out])
                errors[repeat, place] += np.sum((peer.predict(matrix[out]) - y[out]) ** 2) / 30
    own = fit(data, "y", [WALK], folds=3, repeats=2, seed=4)
    assert own.penalty == pytest.approx(penalties[errors.argmin(axis=1)].mean())
    assert own.errors[0] == pytest.approx(errors.min(axis=1).mean(), rel=0.01)
    assert own.path_end is None


def test_row_order_does_not_matter_and_the_seed_does():
    data = panel()
    one, shuffled, reseeded = (
        fit(rows, "y", TERMS, weights="w", variance_power=1.9, repeats=1, seed=seed)
        for rows, seed in ((data, 0), (data.sample(frac=1, random_state=1), 0), (data, 1))
    )
    assert_array_equal(one.predict(data), shuffled.predict(data))
    assert one.errors != reseeded.errors


def test_folds_by_entity_cannot_see_an_entitys_own_level():
    data = panel(groups=10)
    data["y"] += 3 * data.g
    by_row, by_entity = (fit(data, "y", [GROUP], entity=name) for name in (None, "g"))
    assert by_row.errors[0] < 1 < data.y.var(ddof=0) < by_entity.errors[0]


def test_a_penalty_at_an_end_of_its_path_is_flagged():
    t = np.arange(24)
    data = pd.DataFrame({"t": t, "line": 2.0 * t, "zigzag": t % 2})
    assert fit(data, "line", [Drift("t")]).path_end == "smallest"
    assert fit(data, "zigzag", [WALK]).path_end == "largest"


def test_momentum_is_chosen_where_steps_persist():
    draws = np.random.default_rng(0)
    smooth = draws.normal(size=60).cumsum().cumsum()
    jumps = np.repeat([0.0, 3, 1, 4], 15)
    data = pd.DataFrame({"t": np.tile(np.arange(60), 3)})
    for truth, momentum in ((smooth, 0.9), (jumps, 0)):
        data["y"] = truth[data.t] + draws.normal(0, 0.5, 180)
        assert fit(data, "y", [WALK], momentum=[0, 0.9], repeats=1).momentum == momentum


def test_trend_season_and_a_changing_coefficient_are_forecast():
    draws = np.random.default_rng(0)
    data = pd.DataFrame({"t": np.repeat(np.arange(24), 10), "x": draws.normal(size=240)})
    truth = 0.1 * data.t + (data.t % 4 == 1) + data.x * np.where(data.t < 10, 0.5, 1.5)
    past = data.assign(y=truth + draws.normal(0, 0.05, 240))[data.t < 20]
    x = Numeric("x", standardise=False)
    model = fit(past, "y", [Drift("t"), Season("t", 4), x, x * WALK])
    assert_allclose(model.predict(data[data.t >= 20]), truth[data.t >= 20], atol=0.1)
    assert model.coefficients[x * WALK]["x", 10] == pytest.approx(1, abs=0.1)


def test_a_group_has_no_change_outside_its_own_periods():
    data = panel().query("g > 0 or 4 <= t <= 7")
    data.loc[data.g == 0, "y"] += 5
    changes = fit(data, "y", [GROUP * WALK], momentum=0.5, penalty=1e-4).coefficients[GROUP * WALK]
    periods = {period for group, period in changes if group == 0}
    assert periods and periods <= {5, 6, 7}


@pytest.mark.parametrize("loadings", [(0.5, 1, 1.5, 2), (1, -1, 2, -1.5)])
def test_one_factor_finds_the_loadings_and_the_walk(loadings):
    draws = np.random.default_rng(1)
    walk, data = draws.normal(size=30).cumsum(), panel(periods=30)
    truth = data.g + np.take(loadings, data.g) * walk[data.t]
    data["y"] = truth + draws.normal(0, 0.3, 120)
    found = fit_one_factor(data, "y", "g", "t", repeats=1)
    assert found.converged
    scaled = loadings / np.sqrt(np.mean(np.square(loadings)))
    assert_allclose(list(found.loadings.values()), scaled, atol=0.05)
    assert np.corrcoef(found.walk(range(30)), walk)[0, 1] > 0.99
    assert np.sqrt(np.mean((found.predict(data) - truth) ** 2)) < 0.22


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"y": np.nan}, {}, "'y' must hold"),
        ({"y": -1.0}, {"variance_power": 1.5}, "0 or more"),
        ({"y": 0.0}, {"variance_power": 1.5}, "all 0"),
        ({"t": 0.5}, {}, "whole numbers"),
        ({"t": pd.Timestamp("2020")}, {}, "must hold numbers"),
        ({"t": 3}, {}, "one period"),
        ({"w": -1}, {"weights": "w"}, "weights of 0 or more"),
        ({"w": 0}, {"weights": "w"}, "at least 3 rows"),
        ({"g": 1}, {"entity": "g"}, "at least 2"),
        ({}, {"weights": "premium"}, "no column 'premium'"),
        ({}, {"momentum": 2}, "from 0 to 1"),
        ({}, {"variance_power": 0.5}, "variance_power"),
        ({}, {"penalty": 0.1, "momentum": [0, 1]}, "single momentum"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(CapecodError, match=message):
        fit(panel().assign(**change), "y", TERMS, **options)


def test_the_case_study_runs_and_beats_chain_ladder_and_cape_cod(capsys):
    runpy.run_path(Path(__file__).parents[2] / "examples/rssm_case_study.py", run_name="__main__")
    *others, own = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[-3:])
    assert own < min(others)
