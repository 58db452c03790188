"""Curve fits against Clark (2003) and an independent full-Hessian fit of his triangle."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from capecod.development import GrowthCurve, clark_reserve, fit_curve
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
