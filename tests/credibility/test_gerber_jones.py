"""Gerber-Jones against Boor's (2016) recursion, its steady state and simulated truth."""

import numpy as np
import pytest

from capecod.credibility import (
    credibilities,
    fit_k,
    fit_k_and_b,
    fit_z,
    gerber_jones,
    square_root,
    steady_credibility,
    steady_indication,
    update_indication,
)

# Boor's worked table, for 1991-2000.
INITIAL = [1.023, 0.991, 1.209, 0.576, 0.886, 0.858, 0.810, 1.061, 0.891, 0.967]
FINAL = [1.070, 1.107, 1.022, 0.923, 0.769, 0.907, 0.880, 0.871, 0.767, 0.826]


def simulate(segments, k, b=0.0, drift=0.004):
    draws = np.random.default_rng(1)
    levels = 0.7 * np.exp(draws.normal(-drift / 2, drift**0.5, (segments, 20)).cumsum(axis=1))
    exposure = 100 * np.exp(draws.normal(0, 1, (segments, 1))) * np.linspace(1, 2, 20)
    shape = 1 / ((k / exposure + b) * drift)
    return draws.gamma(shape, levels / shape), exposure


def test_level_exposure_reaches_the_steady_state():
    z = credibilities(np.ones(40), 2.5)
    assert z[:3] == pytest.approx([0.28571, 0.40678, 0.44653], abs=1e-5)
    steady = steady_credibility(2.5)
    assert [z[-1], steady] == pytest.approx([0.463325] * 2, abs=1e-6)
    assert (1 - steady) / steady**2 == pytest.approx(2.5)
    assert steady_credibility(200, 0.5, exposure=100) == steady


def test_varying_exposure_uses_the_earlier_periods_variance():
    z = credibilities([100, 150, 80, 300, 120], k=200, b=0.5)
    assert z == pytest.approx([0.28571, 0.48322, 0.38599, 0.64908, 0.44783], abs=1e-5)
    assert z[0] == pytest.approx(100 / (100 + 200 + 0.5 * 100))
    printed = [0.45390, 0.44048, 0.56477, 0.50649]
    assert (abs(z[1:] - printed) > 0.02).all()


def test_the_weights_are_those_of_the_best_linear_predictor():
    exposure = np.random.default_rng(0).uniform(20, 400, 12)
    steps = np.arange(1, 13)
    covariance = np.minimum.outer(steps, steps) + np.diag(200 / exposure + 0.5)
    best = np.linalg.solve(covariance, steps)
    assert best.sum() < 1
    weights = gerber_jones(np.ones(12), exposure, 200, 0.5).weights
    assert weights == pytest.approx(best / best.sum())


def test_a_gap_adds_drift_and_a_late_start_does_not():
    assert credibilities([0, 1, 0, 1], 1) == pytest.approx([0, 1 / 2, 0, 2.5 / 3.5])


def test_the_indication_updates_the_one_before():
    observed, exposure = [0.6, 0.9, 0.7], [1, 1, 1]
    indication = gerber_jones(observed, exposure, 1)  # Z is 1/2, 3/5 and 8/13
    assert indication.weights == pytest.approx(np.array([1, 3, 8]) / 12)
    before, z = gerber_jones(observed[:2], exposure[:2], 1).loss_ratio, indication.credibility
    assert indication.loss_ratio == pytest.approx(z * 0.7 + (1 - z) * before)


@pytest.mark.parametrize("k", [50, 500])
def test_recovers_k_from_segments_of_unequal_size(k):
    fit = fit_k(*simulate(200, k))
    assert fit.converged
    assert (fit.k, fit.drift) == pytest.approx((k, 0.004), rel=0.2)


@pytest.mark.parametrize(("k", "b"), [(200, 2.0), (500, 0.0), (50, 4.0)])
def test_recovers_k_and_b(k, b):
    fit = fit_k_and_b(*simulate(3000, k, b))
    assert fit.converged
    assert not fit.doubtful
    assert (fit.k, fit.drift) == pytest.approx((k, 0.004), rel=0.2)
    assert fit.b == pytest.approx(b, rel=0.2, abs=0.1)


def test_level_exposure_fits_k_alone():
    observed, _ = simulate(1000, 0.0, b=3.0)
    fit = fit_k_and_b(observed, np.full(observed.shape, 100.0))
    assert (fit.k, fit.b) == (pytest.approx(300, rel=0.15), 0)


def test_k_and_b_of_too_little_or_no_variation():
    assert fit_k_and_b([[0.6, 0.7, 0.8]], [[1, 2, 3]]) is None
    assert fit_k_and_b([[0.0] * 11 + [0.5]], [np.ones(12)]) is None
    assert fit_k_and_b([np.full(12, 0.7)], [np.arange(1, 13)]).doubtful


def test_boors_worked_table():
    fit = fit_z(INITIAL, FINAL)
    assert (round(fit.z, 3), round(fit.squared_error, 3)) == (0.366, 0.046)
    assert (fit.z, fit.squared_error) == pytest.approx((0.365807, 0.045995), abs=1e-6)
    assert not fit.doubtful

    def predicted(z):
        return np.array([steady_indication(INITIAL[:n], z).loss_ratio for n in range(4, 10)])

    expected = [0.87373, 0.87874, 0.87062, 0.84748, 0.92772, 0.91406]
    assert predicted(0.366) == pytest.approx(expected, abs=1e-5)
    assert fit.predicted[4:] == pytest.approx(predicted(fit.z))
    errors = [((predicted(z) - FINAL[4:]) ** 2).sum() for z in (0.30, 0.45)]
    assert errors == pytest.approx([0.04685, 0.0473], abs=5e-5)


def test_the_slides_five_year_window_does_not_give_their_z():
    def best(actual):
        def error(z):
            windows = [steady_indication(INITIAL[n - 5 : n], z).loss_ratio for n in range(5, 10)]
            return ((np.array(windows) - actual[5:]) ** 2).sum()

        return min(np.arange(1000) / 1000, key=error)

    assert (best(FINAL), best(INITIAL)) == (0, 0.253)


def test_best_fit_recovers_the_steady_state():
    draws = np.random.default_rng(2)
    level = draws.normal(0, 1, 20_000).cumsum()
    initial = level + draws.normal(0, 2.5**0.5, len(level))
    assert fit_z(initial, level).z == pytest.approx(0.463325, abs=0.015)


def test_best_fit_flags_what_it_cannot_tell():
    assert fit_z(np.full(10, 0.9), FINAL).doubtful
    rising = fit_z(np.arange(10), np.arange(10))
    assert (rising.z, rising.doubtful) == (1, True)
    assert fit_z(INITIAL[:6], FINAL[:6]) is None


def test_steady_weights_at_the_ends_and_across_a_gap():
    observed = [0.4, np.nan, 0.8, np.nan]
    assert steady_indication(observed, 0).weights == pytest.approx([0.5, 0, 0.5, 0])
    assert steady_indication(observed, 0.5).weights == pytest.approx([0.2, 0, 0.8, 0])
    assert steady_indication(observed, 1).loss_ratio == 0.8


def test_square_root_credibility():
    indication = square_root([0.9, 0.6, 0.8], [500, 400, 100], standard=400)
    assert indication.z == pytest.approx([1, 1, 0.5])
    assert indication.loss_ratio == pytest.approx(0.7)


def test_an_update_corrects_the_complement_first():
    updated = update_indication([0.25, 0, 0.75], [0.6, np.nan, 0.8], new=1.0, credibility=0.2)
    assert updated == pytest.approx(0.2 * 1.0 + 0.8 * 0.75)
