"""The smoothing step against simulated truth, and on thin and untidy data."""

import json
from dataclasses import asdict, replace

import numpy as np
import pytest
from pydantic import TypeAdapter

from capecod.book import Key
from capecod.config.settings import Kalman, Settings
from capecod.loss_ratios import Variances, fit_levels, fit_variances
from capecod.results.rows import Rows
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.smooth import PoolFit, fit_pool, smooth

DEFAULT, UNBAGGED = Settings(), Settings(kalman=Kalman(bags=0))


def segment(name, observed, used_premium=100.0):
    observed = np.array(observed, float)
    used = np.where(np.isnan(observed), 0.0, used_premium)
    return Experience(Key("line", name), np.arange(len(observed)).astype("M8[M]"), observed, used)


def close(pool, settings=DEFAULT, seed=1):
    rows = Rows()
    fit = fit_pool(pool, "paid", settings, seed, rows)
    smoothed = [smooth(each, "paid", fit, settings, seed, rows) for each in pool]
    return fit, smoothed, {row["code"] for table, row in rows.blocks if table == "findings"}


@pytest.mark.parametrize("power", [1, 1.67, 2])
def test_recovers_drift_and_noise(simulate_pool, power):
    pool, _ = simulate_pool(1, 100, 30, drift=0.005, noise=2, power=power)
    fit, _, codes = close(pool, Settings(kalman=Kalman(variance_power=power, bags=5)))
    assert [fit.drift, *fit.bag_drift] == pytest.approx([0.005] * 6, rel=0.2)
    assert [fit.noise, *fit.bag_noise] == pytest.approx([2] * 6, rel=0.1)
    assert fit.size_power == 0
    assert not codes


def test_recovers_noise_that_grows_with_size(simulate_pool):
    pool, _ = simulate_pool(1, 100, 30, drift=0.005, noise=2)
    pool = [replace(e, used_premium=e.used_premium * e.used_premium.mean()) for e in pool]
    fit, _, _ = close(pool, UNBAGGED)
    assert fit.size_power == 0.5
    assert (fit.drift, fit.noise) == pytest.approx((0.005, 2), rel=0.2)


def test_recovers_the_ending_levels_and_their_variance(simulate_pool):
    pool, truth = simulate_pool(2, 400, 12, drift=0.003, noise=2)
    fit, smoothed, _ = close(pool)
    assert fit.mean == pytest.approx(truth[:, -1].mean(), rel=0.03)
    assert fit.between == pytest.approx(truth[:, -1].var(), rel=0.2)
    errors = np.array([each.loss_ratio for each in smoothed]) - truth
    assert abs(errors.mean()) < 0.01
    assert np.mean([each.variance for each in smoothed]) == pytest.approx(
        (errors**2).mean(), rel=0.2
    )


def test_between_variance_is_the_textbook_one_without_drift():
    means, sizes = np.array([0.6, 0.75, 0.9]), np.array([100, 200, 400.0])
    scatter = (sizes * (means - np.average(means, weights=sizes)) ** 2).sum()
    between = (scatter - 2 * 0.5) / (sizes.sum() - (sizes**2).sum() / sizes.sum())
    mean = np.average(means, weights=sizes / (sizes + 0.5 / between))
    fit = fit_levels(means[:, None], sizes[:, None], Variances(0, 0.5, power=0))
    assert fit.prior == pytest.approx((mean, between))


@pytest.mark.parametrize(("drift", "limit"), [(0.01, 0.5), (0.0, 1.3)])
def test_error_against_cape_cod(simulate_pool, drift, limit):
    errors = []
    for seed in range(15):
        pool, truth = simulate_pool(seed, 5, 40, drift, noise=2)
        kalman = [each.loss_ratio for each in close(pool)[1]]
        cape_cod = [[np.average(each.observed, weights=each.used_premium)] for each in pool]
        errors.append([np.sqrt(((truth - method) ** 2).mean()) for method in (kalman, cape_cod)])
    ours, theirs = np.mean(errors, axis=0)
    assert ours < limit * theirs


def test_a_few_wild_cells_hardly_move_the_pool(simulate_pool):
    pool, _ = simulate_pool(3, 60, 10, drift=0.005, noise=2)
    clean, _, _ = close(pool, UNBAGGED)
    pool[0].observed[4], pool[1].observed[0], pool[2].observed[9] = 0, -0.5, 50
    pool[2].used_premium[9] = 0.1
    pool += [segment("none", [0] * 10), segment("wild", [50, 40, np.nan], 1.0)]
    untidy, _, _ = close(pool, UNBAGGED)
    assert untidy.mean == pytest.approx(clean.mean, rel=0.03)
    for name in ("drift", "noise", "between"):
        assert getattr(untidy, name) == pytest.approx(getattr(clean, name), rel=0.5)


def test_only_the_seed_changes_the_answer(simulate_pool):
    pool, _ = simulate_pool(4, 6, 12, drift=0.005, noise=2)
    fit, smoothed, _ = close(pool)
    assert close(pool[::-1])[0] == fit
    assert close(pool, seed=2)[0].bag_drift != fit.bag_drift
    stored = TypeAdapter(PoolFit).validate_json(json.dumps(asdict(fit), allow_nan=False))
    alone = smooth(pool[3], "paid", stored, DEFAULT, 1, Rows())
    assert (alone.loss_ratio == smoothed[3].loss_ratio).all()


def test_the_currency_unit_does_not_matter(simulate_pool):
    pool, _ = simulate_pool(4, 6, 12, drift=0.005, noise=2)
    scaled = [replace(each, used_premium=each.used_premium * 1e6) for each in pool]
    assert close(scaled)[1][0].loss_ratio == pytest.approx(close(pool)[1][0].loss_ratio, rel=1e-4)


def test_a_pool_with_no_used_premium():
    _, [smoothed], codes = close([segment("a", [np.nan] * 3)])
    assert np.isnan(smoothed.loss_ratio).all()
    assert codes == {"pool_no_information"}


def test_a_thin_pool_takes_cape_cod():
    pool = [segment("a", [0.5, 0.7]), segment("b", [0.9]), segment("c", [np.nan])]
    _, smoothed, codes = close(pool)
    assert np.concatenate([s.loss_ratio for s in smoothed]) == pytest.approx([0.6, 0.6, 0.9, 0.7])
    assert np.isnan(smoothed[0].variance).all()
    assert codes == {"pool_too_thin", "pool_mean_used"}


HISTORY = [0.6, 0.7, 0.65, 0.8, 0.7, 0.75]


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ([HISTORY], {"pool_one_segment"}),
        ([[0.6, 0.8] * 3] * 2, {"pool_levels_alike"}),
        ([[0] * 6, [0] * 6], {"pool_too_thin"}),
        ([[*HISTORY, -9], [-1] * 6], {"pool_no_level", "negative_loss_ratio"}),
    ],
)
def test_fallbacks_are_named(series, expected):
    _, smoothed, codes = close([segment(str(i), each) for i, each in enumerate(series)])
    assert codes == expected
    assert all((each.loss_ratio >= 0).all() for each in smoothed)


def test_a_search_that_stops_short_is_named(monkeypatch):
    pool = [segment("a", HISTORY)]
    stopped = replace(fit_variances([HISTORY], [pool[0].used_premium]), converged=False)
    monkeypatch.setattr("capecod.loss_ratios.fit_variances", lambda *_, **__: stopped)
    assert "pool_not_converged" in close(pool, UNBAGGED)[2]


@pytest.mark.parametrize("power", [0, 1, 1.67, 2])
def test_untidy_pools_always_get_an_answer(power):
    draws = np.random.default_rng(5)
    for _ in range(60):
        values = draws.choice([np.nan, 0, -0.4, 1e-8, 0.6, 0.7, 1.1, 50, 1e5], draws.integers(1, 6))
        pool = [segment("known", [0.7])]
        for name in range(draws.integers(1, 5)):
            count = draws.integers(1, 12)
            used = 10 ** draws.uniform(-4, 9, count)
            pool.append(segment(str(name), draws.choice(values, count), used))
        fit, smoothed, _ = close(pool, Settings(kalman=Kalman(variance_power=power, bags=5)))
        json.dumps(asdict(fit), allow_nan=False)
        for each in smoothed:
            assert (np.isfinite(each.loss_ratio) & (each.loss_ratio >= 0)).all()
            assert ((each.credibility >= 0) & (each.credibility <= 1)).all()
            assert not (np.isinf(each.variance) | (each.variance < 0)).any()
