"""Curve fits against Clark (2003) and an independent full-Hessian fit of his triangle."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from capecod.development import GrowthCurve, clark_reserve, expected_shares, fit_curve
from capecod.triangle import Triangle

NAN = np.nan
# shape, scale, dispersion, reserve to 240, its process and parameter errors, untruncated reserve
FITS = {
    ("ldf", "loglogistic"): (1.434294, 48.6249, 65029, 28987619, 1372969, 4688824, 35640592),
    ("ldf", "weibull"): (1.296907, 48.8845, 63444, 21187468, 1159402, 3692706, 21214729),
    ("cape_cod", "loglogistic"): (1.447635, 48.0205, 61577, 29707467, 1352514, 3143961, 36178256),
    ("cape_cod", "weibull"): (1.305497, 48.6846, 60883, 22197783, 1162530, 2416891, 22221801),
}


@pytest.mark.parametrize(("form", "curve"), FITS)
def test_clarks_fits(taylor_ashe, clark_premium, form, curve):
    fit = fit_curve(taylor_ashe, clark_premium if form == "cape_cod" else None, curve=curve)
    result = clark_reserve(fit, 240)
    assert fit.converged
    assert (
        fit.curve.shape,
        fit.curve.scale,
        fit.dispersion,
        result.reserve,
        result.process_standard_error,
        result.parameter_standard_error,
        clark_reserve(fit).reserve,
    ) == approx(FITS[form, curve], rel=1e-5)
    assert result.ultimates.sum() == approx(taylor_ashe.latest.sum() + result.reserve)
    if form == "cape_cod":
        expected = {"loglogistic": 0.597766, "weibull": 0.479491}[curve]
        assert fit.loss_ratio == approx(expected, rel=1e-5)


def test_curves_match_scipy_at_the_average_accident_date():
    ages = np.array([0, 3, 9, 12, 15, 60])
    since, earned = np.array([0, 1.5, 4.5, 6, 9, 54]), np.array([0, 0.25, 0.75, 1, 1, 1])
    for alpha, peer in [
        (np.inf, stats.weibull_min(1.4, scale=30)),
        (1, stats.fisk(1.4, scale=30)),
        (5, stats.burr12(1.4, 5, scale=30 * 5 ** (1 / 1.4))),
    ]:
        assert GrowthCurve(1.4, 30, alpha).share_emerged(ages) == approx(earned * peer.cdf(since))


@pytest.mark.parametrize("curve", ["weibull", "loglogistic"])
@pytest.mark.parametrize("with_premium", [False, True])
@pytest.mark.parametrize(("origin_months", "step"), [(12, 12), (12, 3), (3, 3)])
def test_exact_data_give_back_their_curve_despite_gaps(curve, with_premium, origin_months, step):
    truth = GrowthCurve(1.3, 20.0, np.inf if curve == "weibull" else 1.0)
    as_of_ages = step + origin_months * np.arange(7, -1, -1)
    ages, premium = np.arange(step, as_of_ages[0] + 1, step), np.linspace(100, 240, 8)
    full = np.outer(0.7 * premium, truth.share_emerged(ages, origin_months))
    full[0, :2] = full[1, 3] = NAN
    triangle = Triangle(np.where(ages <= as_of_ages[:, None], full, NAN), ages, origin_months)
    fit = fit_curve(triangle, premium if with_premium else None, curve=curve)
    assert (fit.curve.shape, fit.curve.scale) == approx((1.3, 20), rel=1e-6)
    earned = np.minimum(as_of_ages / origin_months, 1)
    ultimates = clark_reserve(fit, as_of_ages=as_of_ages).ultimates
    assert ultimates == approx(0.7 * premium * earned, rel=1e-6)


def test_the_fit_ignores_the_currency_unit(taylor_ashe):
    fit = fit_curve(taylor_ashe)
    small = fit_curve(Triangle(taylor_ashe.cumulative / 1e9, taylor_ashe.ages))
    assert small.curve.scale == approx(fit.curve.scale, rel=1e-6)
    assert small.covariance == approx(fit.covariance, rel=1e-4)


def test_a_negative_increment_is_kept():
    ages = [12, 24, 36, 48]
    falls = fit_curve(Triangle([[40, 80, 75, 100], [40, 60, 95, 100]], ages))
    same_sums = fit_curve(Triangle([[40, 70, 85, 100], [40, 70, 85, 100]], ages))
    assert falls.converged and not falls.netted
    assert falls.curve.scale == approx(same_sums.curve.scale)
    assert falls.dispersion > same_sums.dispersion


def test_a_fall_in_total_is_netted_against_the_movement_before():
    ages = [12, 24, 36, 48, 60]
    falls = fit_curve(Triangle([[40, 70, 85, 99, 90]], ages))
    level = fit_curve(Triangle([[40, 70, 85, 90, 90]], ages))
    assert falls.converged and falls.netted
    assert falls.curve.scale == approx(level.curve.scale)


@pytest.mark.parametrize("row", [[5], [5, 8], [5, 5, 5, 5], [1, 4, 16, 64]])
def test_data_that_do_not_fix_a_curve_do_not_converge(row):
    fit = fit_curve(Triangle([row], 12 * np.arange(1, len(row) + 1)))
    assert not fit.converged
    assert np.isnan(fit.covariance).all()


def test_wrong_arguments_are_named(taylor_ashe):
    with pytest.raises(ValueError, match="weibull, loglogistic"):
        fit_curve(taylor_ashe, curve="weibul")
    with pytest.raises(ValueError, match="one amount per origin"):
        fit_curve(taylor_ashe, [1.0])
    with pytest.raises(ValueError, match="oldest age, 120"):
        clark_reserve(fit_curve(taylor_ashe), 60)


@pytest.mark.parametrize(
    ("with_premium", "expected"),
    [
        (False, (1.435535, 48.5033, 64401, 28925037, 1364842, 4655738, 35534710)),
        (True, (1.448776, 47.9174, 61147, 29655386, 1346597, 3124937, 36089172)),
    ],
)
def test_the_standard_taylor_ashe_triangle(taylor_ashe, clark_premium, with_premium, expected):
    cumulative = taylor_ashe.cumulative.copy()
    cumulative[0, 3] = 2_218_270
    premium = clark_premium if with_premium else None
    fit = fit_curve(Triangle(cumulative, taylor_ashe.ages), premium, curve="loglogistic")
    result = clark_reserve(fit, 240)
    errors = result.process_standard_error, result.parameter_standard_error
    curve = fit.curve.shape, fit.curve.scale, fit.dispersion
    assert (*curve, result.reserve, *errors, clark_reserve(fit).reserve) == approx(expected, 1e-5)
    # R's ChainLadder, which stops short of the optimum.
    reserve, cv = (29656345, 0.115) if with_premium else (28951590, 0.168)
    assert result.reserve == approx(reserve, rel=0.002)
    assert np.hypot(*errors) / result.reserve == approx(cv, rel=0.01)
    if with_premium:
        assert fit.loss_ratio == approx(0.597011, rel=1e-5)


@pytest.mark.parametrize("with_premium", [False, True])
def test_errors_by_origin_match_the_full_hessian(taylor_ashe, clark_premium, with_premium):
    fit = fit_curve(taylor_ashe, clark_premium if with_premium else None, curve="loglogistic")
    result = clark_reserve(fit, 240)
    moves, ages = np.diff(taylor_ashe.cumulative, prepend=0), np.r_[0, 6:115:12, 234]

    def means(logs):
        levels = np.exp(logs[2:]) * (clark_premium if with_premium else 1)
        return np.outer(levels, np.diff(stats.fisk.cdf(ages, np.exp(logs[0]), 0, np.exp(logs[1]))))

    def likelihood(logs):
        return np.nansum(moves * np.log(means(logs)[:, :-1]) - means(logs)[:, :-1])

    def reserves(logs):
        return (means(logs) * np.c_[np.isnan(moves), np.ones(10)]).sum(axis=1)

    def slopes(function, logs):
        nudges = 1e-4 * np.eye(len(logs))
        return np.array([function(logs + d) - function(logs - d) for d in nudges]) / 2e-4

    ultimates = clark_reserve(fit).ultimates
    best = np.log(
        np.r_[fit.curve.shape, fit.curve.scale, fit.loss_ratio if with_premium else ultimates]
    )
    covariance = -fit.dispersion * np.linalg.inv(slopes(lambda at: slopes(likelihood, at), best))
    gradient = slopes(reserves, best)
    assert result.reserves == approx(reserves(best))
    assert result.process_standard_errors**2 == approx(fit.dispersion * reserves(best))
    variances = np.diag(gradient.T @ covariance @ gradient)
    assert result.parameter_standard_errors**2 == approx(variances, rel=1e-4)


def test_the_expected_curve_matches_sampling(taylor_ashe):
    fit = fit_curve(taylor_ashe, curve="loglogistic")
    best = np.array([fit.curve.shape, fit.curve.scale])
    normal = stats.qmc.MultivariateNormalQMC(
        np.log(best), fit.covariance / np.outer(best, best), rng=0
    )
    shape, scale = np.exp(normal.random(2**14)).T
    sampled = stats.fisk.cdf([[6], [54], [234]], shape, scale=scale).mean(axis=1)
    assert expected_shares(fit, [12, 60, 240]) == approx(sampled, abs=1e-5)
    assert sampled[-1] < fit.curve.share_emerged(240)[0] - 0.002
