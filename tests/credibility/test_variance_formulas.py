"""Boor's (2016) variance formulas against his table and simulated truth."""

import numpy as np
import pytest

from capecod.credibility import (
    algebraic_variances,
    structural_variance,
    variances_given_drift,
    variances_given_process,
)

DRIFT, PROCESS = 0.002, 0.005


def simulate(periods, trend=0.0):
    draws, shape = np.random.default_rng(periods), (12_000, periods)
    levels = draws.normal(trend, DRIFT**0.5, shape).cumsum(axis=1)
    return np.exp(levels + draws.normal(0, PROCESS**0.5, shape))


def test_the_worked_tables_initial_values_are_ill_conditioned():
    initial = [1.023, 0.991, 1.209, 0.576, 0.886, 0.858, 0.810, 1.061, 0.891, 0.967]
    found = algebraic_variances(initial)
    assert (found.drift, found.process) == pytest.approx((-0.01197, 0.05543), abs=1e-5)
    assert found.ill_conditioned


@pytest.mark.parametrize("periods", [5, 10, 20])
def test_all_four_formulas_are_unbiased(periods):
    found = np.array(
        [
            (
                *vars(algebraic_variances(each)).values(),
                variances_given_process(each, PROCESS).drift,
                variances_given_drift(each, DRIFT).process,
            )
            for each in simulate(periods)
        ]
    )
    errors = found.mean(axis=0) - [DRIFT, PROCESS, DRIFT, PROCESS]
    assert (abs(errors) < 3.5 * found.std(axis=0) / len(found) ** 0.5).all()


def test_they_are_often_negative_and_take_trend_for_drift():
    found = [algebraic_variances(each) for each in simulate(10)]
    assert np.mean([each.drift < 0 for each in found]) == pytest.approx(0.46, abs=0.015)
    assert np.mean([each.process < 0 for each in found]) == pytest.approx(0.08, abs=0.015)
    trended = [algebraic_variances(each).drift for each in simulate(10, trend=0.03)]
    assert np.mean(trended) == pytest.approx(0.011, abs=0.0005)


def test_structural_variance_is_that_of_simulated_claims():
    draws, size = np.random.default_rng(0), 400_000
    counts = draws.negative_binomial(50, 0.5, size)  # mean 50, variance 100
    losses = draws.gamma(counts / 1.5**2, 7000) * draws.gamma(100, 0.01, size)
    variance = structural_variance(50, severity_cv=1.5, count_dispersion=2, development_cv=0.1)
    assert np.expm1(variance) == pytest.approx(losses.var() / losses.mean() ** 2, rel=0.007)


@pytest.mark.parametrize("observed", [[0.5, 0.6], [0.5, 0, 0.6], [0.5, np.nan, 0.6]])
def test_ratios_without_logs_are_refused(observed):
    with pytest.raises(ValueError, match="consecutive positive"):
        algebraic_variances(observed)
