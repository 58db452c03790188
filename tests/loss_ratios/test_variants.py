"""Additive steps, frequency, predictors and cross-validation, against simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from capecod import loss_ratios as lr
from capecod.config.settings import Kalman, Settings
from capecod.results.rows import Rows
from capecod.steps.smoothing.kalman_counts import Counts
from capecod.steps.smoothing.smooth import fit_pool, smooth


def arrays(pool):
    return [each.observed for each in pool], [each.used_premium for each in pool]


def coefficients(pool, tables, **options):
    plain = lr.fit_variances(*arrays(pool)).variances
    return lr.fit_coefficients(*arrays(pool), tables, plain, **options)


@pytest.mark.parametrize("power", [0, 1.67, 2])
def test_an_additive_step_has_the_same_variance_at_any_level(power):
    draws = np.random.default_rng(1)
    levels = draws.uniform(2, 6, (100, 1)) + draws.normal(0, 0.1, (100, 30)).cumsum(axis=1)
    shape = levels ** (2 - power) / 0.004
    observed = draws.gamma(shape, levels / shape)
    fit = lr.fit_variances(observed, np.ones_like(observed), power, multiplicative=False)
    assert (fit.variances.drift, fit.variances.noise) == pytest.approx((0.01, 0.004), rel=0.15)
    ahead = lr.smooth_loss_ratios([3, np.nan], [1, 0], fit.variances).variance
    assert ahead[1] - ahead[0] == pytest.approx(fit.variances.drift)


def test_frequency_recovers_drift_and_the_variance_to_mean_ratio():
    draws = np.random.default_rng(2)
    levels = 0.02 * np.exp(draws.normal(0, 0.07, (100, 30)).cumsum(axis=1))
    exposure = draws.uniform(500, 5000, levels.shape)
    counts = draws.negative_binomial(levels * exposure / 1.5, 1 / 2.5)
    fit = lr.fit_frequency(counts / exposure, exposure)
    assert fit.converged
    assert (fit.variances.drift, fit.variances.noise) == pytest.approx((0.0049, 2.5), rel=0.15)


def test_the_frequency_likelihood_is_scipys_negative_binomial():
    counts, exposure = np.array([9, 14, 0, 22, 11, 30, 19.0]), np.array([5, 6, 1, 7, 7, 8, 4.0])
    fit = lr.fit_frequency([counts / exposure], [exposure])
    drift, noise, total = fit.variances.drift, fit.variances.noise, 0.0
    for t in range(1, len(counts)):
        before = lr.smooth_loss_ratios((counts / exposure)[:t], exposure[:t], fit.variances)
        level = before.loss_ratio[-1]
        ratio = noise + exposure[t] * (before.variance[-1] / level + drift * level)
        total += stats.nbinom.logpmf(counts[t], level * exposure[t] / (ratio - 1), 1 / ratio)
    assert fit.log_likelihood == pytest.approx(total)


def test_counts_steadier_than_poisson_keep_a_ratio_above_one():
    assert 1 < lr.fit_frequency([[5.0] * 8], [[4.0] * 8]).variances.noise < 1.02


def test_the_product_has_the_moments_of_independent_factors():
    frequency = lr.Smoothed(np.array([2.0, 2]), np.array([0.04, 0.04]), np.array([0.5, 0.5]))
    severity = lr.Smoothed(np.array([3.0, 3]), np.array([0.09, 0.09]), np.array([0.25, 0]))
    product = lr.frequency_times_severity(frequency, severity)
    assert product.loss_ratio == pytest.approx(6)
    assert product.variance == pytest.approx(4.04 * 9.09 - 36)
    # Severity has twice the relative noise, and so twice the say.
    assert product.credibility == pytest.approx([(0.5 + 2 * 0.25) / 3, 0.5])


def test_coefficients_are_recovered_in_the_variables_own_units(simulate_pool):
    pool, _ = simulate_pool(1, 30, 30, drift=0.002, noise=1)
    tables = np.random.default_rng(1).normal(0, 1, (30, 30, 2)) * [1000, 0.01] + [5000, 0]
    truth = [1e-4, -8]
    pool = [
        replace(each, observed=each.observed * lr.effect_of(table, truth))
        for each, table in zip(pool, tables, strict=True)
    ]
    fit = coefficients(pool, tables)
    assert fit.coefficients == pytest.approx(truth, rel=0.12)
    rescaled = coefficients(pool, tables * [1e-3, 50] + 7)
    assert rescaled.penalty == fit.penalty
    assert np.multiply(rescaled.coefficients, [1e-3, 50]) == pytest.approx(
        fit.coefficients, rel=1e-3
    )


def test_the_penalty_gives_the_ridge_estimate():
    """With no drift and known noise, a coefficient shrinks by information / (that + penalty)."""
    draws = np.random.default_rng(4)
    x = draws.normal(0, 1, (1, 2000, 1))
    observed, ones = draws.gamma(25, np.exp(0.02 * x[..., 0]) / 25), np.ones((1, 2000))
    plain, information = lr.Variances(0, 0.04, 2), 2000 * 25 / 4
    free, shrunk = (
        lr.fit_coefficients(observed, ones, x, plain, penalty=each).coefficients[0]
        for each in (0, information)
    )
    assert shrunk / free == pytest.approx(0.5, abs=0.03)


def test_twins_share_a_coefficient_and_a_constant_has_none(simulate_pool):
    pool, _ = simulate_pool(1, 3, 20, drift=0.002, noise=1)
    x = np.random.default_rng(1).normal(0, 1, (3, 20, 1))
    [alone] = coefficients(pool, x, penalty=0).coefficients
    three = coefficients(pool, np.dstack([x, x, x * 0 + 0.1]), penalty=0).coefficients
    assert three == pytest.approx([alone / 2, alone / 2, 0], abs=1e-5)
    assert coefficients(pool, x * 0 + 0.1) is None


def test_a_predictor_of_pure_noise_costs_under_three_percent(simulate_pool):
    settings, errors = Settings(kalman=Kalman(bags=0)), np.zeros(2)
    for seed in range(60):
        [own], [truth] = simulate_pool(seed, 1, 40, drift=0.01, noise=4)
        noise = {"predictor:x": np.random.default_rng(1000 + seed).normal(size=40)}
        for index, each in enumerate((own, replace(own, variables=noise))):
            pool = fit_pool([each], "paid", settings, seed, Rows())
            path = smooth(each, "paid", pool, settings, seed, Rows()).loss_ratio
            errors[index] += np.sqrt(((path - truth) ** 2).mean())
    assert errors[0] != errors[1] < 1.03 * errors[0]


@pytest.mark.parametrize("between", [0.04, 0.2])
def test_cross_validation_finds_the_between_variance(simulate_pool, between):
    pool, truth = simulate_pool(2, 300, 8, drift=0, noise=4, between=between)
    fit = lr.cross_validate_levels(*arrays(pool), lr.Variances(0, 4), np.random.default_rng(1))
    assert fit.prior.mean == pytest.approx(truth[:, -1].mean(), rel=0.02)
    assert 0.5 < fit.prior.between / truth[:, -1].var() < 2


@pytest.mark.parametrize(
    "options",
    [
        {"start": "fitted"},
        {"innovations": "additive"},
        {"between": "cross_validation"},
        {"frequency_severity": True},
    ],
    ids=lambda options: "+".join(options),
)
def test_the_published_variance_is_the_squared_error(simulate_pool, options):
    pool, truth = simulate_pool(5, 100, 30, drift=0.004, noise=2)
    draws, settings = np.random.default_rng(5), Settings(kalman=Kalman(bags=0, **options))
    for index, (each, level) in enumerate(zip(pool, truth, strict=True)):
        used = each.used_premium
        claims = draws.poisson(used * level)
        counts = Counts(used, claims / used)
        pool[index] = replace(each, observed=draws.gamma(claims) / used, counts=counts)
    fit = fit_pool(pool, "paid", settings, 1, Rows())
    paths = [smooth(each, "paid", fit, settings, 1, Rows()) for each in pool]
    errors = np.array([each.loss_ratio for each in paths]) - truth
    assert abs(errors.mean()) < 0.01
    variance = np.mean([each.variance for each in paths])
    assert variance == pytest.approx((errors**2).mean(), rel=0.2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: lr.fit_frequency([[1, -1]], [[1, 1]]), "cannot be negative"),
        (lambda v: lr.fit_with_start([[0, 0]], [[1, 1]], v), "No series has losses"),
        (lambda v: lr.fit_coefficients([[1, 1]], [[1, 1]], [[[1], [np.nan]]], v), "finite"),
        (lambda v: lr.fit_coefficients([[1]], [[1]], [[[1]]], v, penalty=-1), "0 or more"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(lr.Variances(0.1, 1))
