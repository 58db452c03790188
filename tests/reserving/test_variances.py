"""Errors of a projection and the distribution around it, against simulation."""

import numpy as np
import pytest

from capecod.reserving import percentiles_of
from capecod.reserving.variances import (
    BASES_CORRELATION,
    PAID_VARIANCE_MULTIPLE,
    errors_of,
    paid_weights,
    projector_of,
)


def test_the_distribution_has_the_median_and_standard_error_given():
    grid = (np.arange(200_000) + 0.5) / 2000
    for amounts, error in zip(percentiles_of([100, 100], [5, 40], grid), (5, 40), strict=True):
        assert np.median(amounts) == pytest.approx(100)
        assert amounts.std() == pytest.approx(error, rel=0.005)
        assert (np.diff(amounts) > 0).all()


def test_nothing_to_come_has_no_range():
    assert not percentiles_of(0, 0, [1, 50, 99.5]).any()


def test_the_variances_are_those_of_simulated_run_offs():
    draw, factors, noise = np.random.default_rng(0), np.array([2, 1.3, 1.1]), np.array([40.0, 9, 2])
    covariance = np.array([[4, 1, 0], [1, 1, 0.2], [0, 0.2, 0.25]]) * 1e-3
    shares = np.cumprod([1, *factors]) / factors.prod()
    latest, starts = np.array([9000.0, 8000, 4000]), np.array([2, 1, 0])
    projector = projector_of(shares, noise, covariance, 0.0, 0.0)
    _, process, parameter, _ = errors_of(
        projector, latest / shares[starts], starts, np.full(3, 3), np.ones(3), np.ones(3)
    )

    def run_off(factors, noise):
        balances = np.tile(latest, (len(factors), 1))
        for k in range(3):
            moved = draw.normal(balances * factors[:, [k]], np.sqrt(noise[k] * balances))
            balances = np.where(starts <= k, moved, balances)
        return balances.sum(axis=1).var()

    drawn = draw.multivariate_normal(factors, covariance, 100_000)
    assert process == pytest.approx(run_off(np.tile(factors, (100_000, 1)), noise), rel=0.02)
    assert parameter == pytest.approx(run_off(drawn, noise * 0), rel=0.02)


@pytest.mark.parametrize(("paid", "reported"), [(1, 1), (9, 1), (1, 6), (100, 1)])
def test_the_paid_weight_gives_the_least_variance(paid, reported):
    w, scaled = np.linspace(0, 1, 1001), PAID_VARIANCE_MULTIPLE * paid
    shared = BASES_CORRELATION * np.sqrt(scaled * reported)
    best = w[np.argmin(w**2 * scaled + (1 - w) ** 2 * reported + 2 * w * (1 - w) * shared)]
    assert paid_weights(np.array([paid]), np.array([reported])) == pytest.approx(best, abs=1e-3)
