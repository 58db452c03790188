"""The Burr blend against an independent calculation on Clark's triangle, and its limits."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from capecod.development import GrowthCurve, blend
from capecod.triangle import Triangle

AGES = [12, 48, 120]
BENCHMARK = GrowthCurve(1.3, 40, 10)


def test_benchmark_curve():
    assert BENCHMARK.share_emerged(AGES) == approx([0.081069, 0.636674, 0.962915], rel=1e-5)


@pytest.mark.parametrize(
    ("with_premium", "freedom", "fitted", "shares"),
    [
        (False, 44, (48.78605, 62014.5, 128.657), (0.064491, 0.565818, 0.951745)),
        (True, 53, (48.86769, 59735.8, 159.964), (0.064174, 0.564161, 0.951291)),
    ],
)
def test_blend(taylor_ashe, clark_premium, with_premium, freedom, fitted, shares):
    result = blend(taylor_ashe, BENCHMARK, clark_premium if with_premium else None)
    assert result.fit.degrees_of_freedom == freedom
    assert (result.fit.curve.scale, result.fit.dispersion, result.weight) == approx(fitted, 1e-4)
    assert result.credibility == approx(fitted[2] / (10 + fitted[2]), rel=1e-4)
    assert result.curve.share_emerged(AGES) == approx(shares, rel=1e-4)


def test_a_certain_benchmark_gives_its_weibull(taylor_ashe):
    result = blend(taylor_ashe, GrowthCurve(1.3, 40, 1e12))
    assert result.curve.share_emerged(AGES) == approx(GrowthCurve(1.3, 40).share_emerged(AGES))


def test_exact_data_give_their_own_weibull():
    ages = range(12, 97, 12)
    shares = GrowthCurve(1.3, 25).share_emerged(ages)
    result = blend(Triangle([100 * shares], ages), BENCHMARK)
    assert result.credibility == approx(1)
    assert result.curve.share_emerged(ages) == approx(shares)


@pytest.mark.parametrize("row", [[0, 0, 0], [10, 25, 38]])
def test_too_little_data_give_the_benchmark(row):
    result = blend(Triangle([row], [12, 24, 36]), BENCHMARK)
    assert (result.curve, result.credibility) == (BENCHMARK, 0)


def test_the_burr_is_the_average_weibull():
    rates = stats.gamma(10, scale=1 / (10 * 40**1.3))
    mixed = [rates.expect(lambda rate, t=t: -np.expm1(-rate * t**1.3), ub=1) for t in (6, 42, 114)]
    assert BENCHMARK.share_emerged(AGES) == approx(mixed)


def test_the_blend_is_near_the_profile_posterior(taylor_ashe):
    result = blend(taylor_ashe, BENCHMARK)
    rates = np.linspace(25, 90, 2000)[:, None] ** -1.3
    shares = -np.expm1(-rates * np.r_[0, 6:115:12] ** 1.3)
    moves = np.nansum(np.diff(taylor_ashe.cumulative, prepend=0), axis=0)
    profile = np.log(np.diff(shares)) @ moves - np.log(shares[:, :0:-1]) @ taylor_ashe.latest
    prior = stats.gamma.pdf(rates[:, 0], 10, scale=1 / (10 * 40**1.3)) * -np.gradient(rates[:, 0])
    posterior = prior * np.exp((profile - profile.max()) / result.fit.dispersion)
    expected = np.average(shares[:, 1:], 0, posterior)
    assert result.curve.share_emerged(taylor_ashe.ages) == approx(expected, abs=0.002)
