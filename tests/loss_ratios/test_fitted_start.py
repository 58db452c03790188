"""The paper's own form: its worked example, its limits, and its unbounded likelihood."""

import numpy as np
import pytest
from scipy import optimize, stats

from capecod.loss_ratios import (
    Prior,
    Variances,
    deflate,
    fit_variances,
    fit_with_start,
    log_likelihood,
    smooth_loss_ratios,
    smooth_with_start,
)

Y = np.array([0.62, 0.71, 0.58, 0.75, 0.80, 0.69, 0.91, 0.84, 1.02, 0.88])
W = np.array([100, 100, 100, 98, 95, 90, 80, 65, 45, 20.0])
POWERS = [0, 1, 1.67, 2]


def test_the_papers_worked_example():
    smoothed = smooth_loss_ratios([0.7, 0.8], [1, 1], Variances(0.5, 1, 0, False), start=0.7)
    assert smoothed.loss_ratio == pytest.approx([0.7, 0.7333], abs=1e-4)
    assert smoothed.variance == pytest.approx([0, 1 / 3])


def test_the_gamma_shape_is_not_the_printed_one():
    level, spread, printed, corrected = 0.65, 0.0, 0.0, 0.0
    for t, (y, w) in enumerate(zip(Y, W, strict=True)):
        spread += 0.004 * level**0.33 * (t > 0)
        f = spread + 0.6 / w
        normal = 0.165 * stats.norm.logpdf(y, level, np.sqrt(f))
        printed += normal + 0.835 * stats.gamma.logpdf(y, level**2 / f, scale=f / level)
        corrected += normal + 0.835 * stats.gamma.logpdf(y, 1 / f, scale=f * level)
        level, spread = level + spread / f * (y - level), spread * (1 - spread / f)
    assert printed == pytest.approx(7.919400, abs=1e-6)
    assert log_likelihood(Y, W, Variances(0.004, 0.6), start=0.65) == pytest.approx(corrected)


@pytest.mark.parametrize("power", POWERS)
def test_no_drift_from_the_best_start_is_cape_cod(power):
    smoothed = smooth_with_start(Y, W, Variances(0, 0.6, power))
    assert smoothed.loss_ratio == pytest.approx(np.average(Y, weights=W), abs=2e-8)
    assert smoothed.credibility == pytest.approx(W / W.sum())


@pytest.mark.parametrize("power", POWERS)
def test_no_noise_is_chain_ladder_only_from_the_second_period(power):
    smoothed = smooth_loss_ratios(Y, W, Variances(0.004, 1e-12, power), start=0.65)
    assert smoothed.loss_ratio == pytest.approx([0.65, *Y[1:]], abs=1e-9)


def test_the_likelihood_grows_as_minus_half_log_noise():
    small, smaller = (log_likelihood(Y, W, Variances(0.02, r), start=Y[0]) for r in (1e-6, 1e-10))
    assert smaller - small == pytest.approx(np.log(1e4) / 2, abs=1e-4)


@pytest.mark.parametrize(("power", "redundant"), [(2, True), (1.67, False)])
def test_the_dispersion_is_redundant_only_for_a_gamma(power, redundant):
    one, other = (
        log_likelihood(Y, W, Variances(0.004 * c, 0.6 * c, power), start=0.65, dispersion=1 / c)
        for c in (1, 3)
    )
    assert (one == pytest.approx(other)) == redundant


def test_the_fit_is_the_peak_that_scipy_finds(simulate_pool):
    [one], _ = simulate_pool(3, 1, 40, drift=0.01, noise=2)
    y, w = one.observed, one.used_premium
    fit = fit_with_start([y], [w], fit_variances([y], [w]).variances)

    def cost(logs):
        drift, noise, dispersion, start = np.exp(logs)
        return -log_likelihood(y, w, Variances(drift, noise), start=start, dispersion=dispersion)

    best = optimize.minimize(cost, np.log([0.005, 1, 2, 0.7]))
    *parameters, start = np.exp(best.x)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    found = fit.variances.drift, fit.variances.noise, fit.dispersion
    assert found == pytest.approx(parameters, rel=0.02)
    smoothed = smooth_with_start(y, w, fit.variances, fit.dispersion)
    assert smoothed.loss_ratio[0] == pytest.approx(start, rel=1e-3)


def test_the_dispersion_is_tame_and_short_series_sometimes_find_no_peak(simulate_pool):
    scaled, unbounded = [], 0
    for each in simulate_pool(1, 200, 10, drift=0.005, noise=2)[0]:
        series = [each.observed], [each.used_premium]
        if fit := fit_with_start(*series, fit_variances(*series).variances):
            scaled.append(fit.dispersion * each.observed.mean() ** 2)
        unbounded += fit is None
    assert np.quantile(scaled, [0.05, 0.95]) == pytest.approx([0.84, 1.40], abs=0.25)
    assert 10 < unbounded < 60


@pytest.mark.parametrize("prior", [None, Prior(0.7, 0.002)])
def test_with_normal_errors_the_best_start_is_the_diffuse_one(prior):
    variances = Variances(0.004, 0.6, 0, multiplicative=False)
    fitted = smooth_with_start(Y, W, variances, prior=prior)
    diffuse = smooth_loss_ratios(Y, W, variances, prior=prior)
    assert fitted.loss_ratio == pytest.approx(diffuse.loss_ratio, abs=1e-7)


@pytest.mark.parametrize(("power", "points"), [(1, 0.35), (1.67, 0.23), (2, 0.005)])
def test_a_trend_with_no_drift_is_near_a_tweedie_glm(power, points):
    import statsmodels.api as sm

    draws, time, ones, gaps = np.random.default_rng(1), np.arange(20) / 20, np.ones(20), []

    def cost(point, y):
        effect, (start, noise, dispersion) = np.exp(point[0] * time), np.exp(point[1:])
        deflated = *deflate(y, ones, effect, power), Variances(0, noise, power)
        return np.log(effect).sum() - log_likelihood(*deflated, start=start, dispersion=dispersion)

    for _ in range(7):
        y = draws.gamma(25, 0.7 * np.exp(time) / 25)
        slope, intercept, *_ = optimize.minimize(cost, [1, 0, -3, 0], (y,)).x
        glm = sm.GLM(y, sm.add_constant(time), sm.families.Tweedie(var_power=power)).fit()
        gaps.append(100 * np.abs(np.exp(intercept + slope * time) - glm.fittedvalues).max())
    assert np.median(gaps) < points
