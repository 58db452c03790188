"""The filter against reference figures, its two limits, a matrix solution and statsmodels."""

import numpy as np
import pytest
from scipy import stats

from capecod.loss_ratios import (
    Bags,
    Prior,
    Variances,
    draw_bags,
    fit_variances,
    log_likelihood,
    smooth_loss_ratios,
)

Y = np.array([0.62, 0.71, 0.58, 0.75, 0.80, 0.69, 0.91, 0.84, 1.02, 0.88])
W = np.array([100, 100, 100, 98, 95, 90, 80, 65, 45, 20.0])
ADDITIVE = Variances(0.004, 0.6, power=0, multiplicative=False)


@pytest.mark.parametrize(
    ("power", "start", "levels", "likelihood"),
    [
        (0, 0.65, [0.650000, 0.751603, 0.874740], 7.914420),
        (1.67, 0.65, [0.650000, 0.759667, 0.892571], 7.591317),
        (1.67, None, [0.654029, 0.759846, 0.892590], 5.367350),
    ],
)
def test_reference_figures(power, start, levels, likelihood):
    variances = Variances(0.004, 0.6, power)
    smoothed = smooth_loss_ratios(Y, W, variances, start=start)
    assert smoothed.loss_ratio[[0, 4, 9]] == pytest.approx(levels, abs=1e-6)
    assert log_likelihood(Y, W, variances, start=start) == pytest.approx(likelihood, abs=1e-6)


@pytest.mark.parametrize("power", [0, 1, 1.67, 2])
def test_no_drift_is_cape_cod(power):
    smoothed = smooth_loss_ratios(Y, W, Variances(0, 0.6, power))
    assert smoothed.loss_ratio == pytest.approx(0.748424, abs=1e-6)
    assert smoothed.credibility == pytest.approx(W / W.sum())
    assert smoothed.variance == pytest.approx(0.6 / W.sum() * 0.748424**power, rel=1e-5)


@pytest.mark.parametrize("power", [0, 1, 1.67, 2])
def test_no_noise_is_chain_ladder(power):
    smoothed = smooth_loss_ratios(Y, W, Variances(0.004, 1e-12, power))
    assert smoothed.loss_ratio == pytest.approx(Y, abs=1e-9)
    assert smoothed.credibility == pytest.approx(1)


@pytest.mark.parametrize("prior", [None, Prior(0.7, 0.002)])
def test_smoother_solves_the_normal_equations(prior):
    weights = W * [0, 0, 1, 1, 0, 1, 1, 1, 1, 0]
    differences = np.diff(np.eye(10), axis=0)
    precision = np.diag(weights / 0.6) + differences.T @ differences / 0.004
    evidence = weights / 0.6 * Y
    if prior:
        precision[-1, -1] += 1 / prior.between
        evidence[-1] += prior.mean / prior.between
    covariance = np.linalg.inv(precision)
    smoothed = smooth_loss_ratios(np.where(weights > 0, Y, np.nan), W, ADDITIVE, prior=prior)
    assert smoothed.loss_ratio == pytest.approx(covariance @ evidence)
    assert smoothed.variance == pytest.approx(np.diag(covariance))
    assert smoothed.credibility == pytest.approx(np.diag(covariance) * weights / 0.6)


def test_power_zero_is_statsmodels_local_level():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    draws = np.random.default_rng(3)
    observed = 1 + draws.normal(0, 0.05, 40).cumsum() + draws.normal(0, 0.1, 40)
    observed[7], ones = np.nan, np.ones(40)
    model = UnobservedComponents(observed, "llevel", use_exact_diffuse=True)
    fit = fit_variances([observed], [ones], power=0, multiplicative=False)
    ours = [fit.variances.noise, fit.variances.drift]
    assert ours == pytest.approx(model.fit(disp=False).params, rel=1e-2)
    theirs, smoothed = model.smooth(ours), smooth_loss_ratios(observed, ones, fit.variances)
    assert fit.log_likelihood == pytest.approx(theirs.llf_obs[1:].sum())
    assert smoothed.loss_ratio == pytest.approx(theirs.smoothed_state[0])
    assert smoothed.variance == pytest.approx(theirs.smoothed_state_cov[0, 0])


def test_bags_keep_two_thirds_and_average_their_paths():
    weights = W * (np.arange(10) != 4)
    kept = draw_bags(Y, weights, 20, np.random.default_rng(1))
    assert (kept.sum(axis=1) == 6).all()
    assert (kept.any(axis=0) == (weights > 0)).all()
    drifts = np.linspace(0, 0.01, 20)
    bags = Bags(kept, drifts, np.full(20, 0.6))
    paths = [
        smooth_loss_ratios(Y, weights * bag, Variances(drift, 0.6)).loss_ratio
        for bag, drift in zip(kept, drifts, strict=True)
    ]
    bagged = smooth_loss_ratios(Y, weights, Variances(0.004, 0.6), bags=bags)
    assert bagged.loss_ratio == pytest.approx(np.mean(paths, axis=0))


def test_a_skipped_period_stays_in_the_likelihood():
    """With only the first period kept, each later one is scored against it."""
    kept = (np.arange(10) == 0)[None]
    fit = fit_variances([Y], [W], power=0, multiplicative=False, kept=[kept])

    def likelihood(drift, noise):
        variance = noise / W[0] + drift * np.arange(1, 10) + noise / W[1:]
        return stats.norm.logpdf(Y[1:], Y[0], np.sqrt(variance)).sum()

    grid = [likelihood(q, r) for q in np.geomspace(1e-4, 0.1, 30) for r in (1e-4, 0.01, 0.1, 1)]
    assert likelihood(fit.bag_drift[0], fit.bag_noise[0]) > max(grid) - 0.1


def test_a_zero_is_scored_as_the_chance_of_falling_below_the_floor():
    observed = np.append(Y[:-1], 0.0)
    weights = np.append(W[:-1], 0.5)
    fit = fit_variances([observed], [weights], power=2)
    before = smooth_loss_ratios(Y[:-1], W[:-1], fit.variances)
    level = before.loss_ratio[-1]
    spread = before.variance[-1] / level**2 + fit.variances.drift + fit.variances.noise / 0.5
    floor = 0.05 * np.average(observed, weights=weights)
    tail = stats.gamma.logcdf(floor, 1 / spread, scale=level * spread)
    earlier = log_likelihood(Y[:-1], W[:-1], fit.variances)
    assert fit.log_likelihood == pytest.approx(earlier + tail)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Variances(0.1, 0.0), "noise > 0"),
        (lambda: Variances(0.1, 1.0, 2.5), "power from 0 to 2"),
        (lambda: smooth_loss_ratios(Y, W[1:], ADDITIVE), "one value per period"),
        (lambda: smooth_loss_ratios(Y, 0 * W, ADDITIVE), "positive used premium"),
        (lambda: smooth_loss_ratios(Y, W, ADDITIVE, prior=Prior(1, 0)), "between variance"),
        (lambda: smooth_loss_ratios(Y, W, ADDITIVE, bags=Bags(W[None] < 0, W[:1], W[:1])), "bag"),
        (lambda: smooth_loss_ratios(Y, W, ADDITIVE, bags=Bags(W[None] > 0, W, W)), "bag"),
        (lambda: log_likelihood(0 * Y, W, Variances(0.1, 1.0)), "positive loss ratios"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
