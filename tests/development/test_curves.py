"""The curves of Wolny-Dominiak: simulated truth, SciPy's fits, and the paper's own tables."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from capecod.development import Gompertz, GrowthCurve, clark_reserve, compare_curves, fit_curve
from capecod.development.choice import CANDIDATES
from capecod.triangle import Triangle

AGES = np.arange(12, 121, 12)
PREMIUM = np.linspace(1000, 1900, 10)
TRUTHS = {
    "weibull": GrowthCurve(1.4, 40),
    "loglogistic": GrowthCurve(1.6, 30, 1),
    "gompertz": Gompertz(3.5, 20),
}
# Two waves of payments, which none of the formulas can follow.
WAVES = np.cumsum([0.3, 0.12, 0.04, 0.06, 0.16, 0.18, 0.09, 0.03, 0.015, 0.005])


def simulate(shares, dispersion=0.0, rng=None):
    moves = np.outer(0.7 * PREMIUM, np.diff(shares, prepend=0))
    if dispersion:
        moves = dispersion * rng.poisson(moves / dispersion)
    return Triangle(np.where(np.tri(10)[::-1], moves.cumsum(axis=1), np.nan), AGES)


def gompertz(t, level, omega, theta):
    return level * np.exp(-np.exp(theta - omega * t))


FORMULAS = {
    "weibull": lambda t, level, omega, theta: -level * np.expm1(-((t / theta) ** omega)),
    "loglogistic": lambda t, level, omega, theta: level * t**omega / (t**omega + theta**omega),
    "gompertz": gompertz,
}


def test_the_gompertz_is_the_papers_rescaled():
    paper = gompertz(np.r_[0, AGES - 6], 0.93, 0.05, 1.2)
    expected = (paper[1:] - paper[0]) / (0.93 - paper[0])
    assert Gompertz(np.exp(1.2), 20).share_emerged(AGES) == approx(expected)
    assert Gompertz(3, 20).share_emerged([0, 1e4, np.inf]) == approx([0, 1, 1])


@pytest.mark.parametrize("premium", [None, PREMIUM])
@pytest.mark.parametrize("criterion", ["likelihood", "least_squares"])
@pytest.mark.parametrize("curve", TRUTHS)
def test_each_formula_recovers_its_parameters_and_their_errors(curve, criterion, premium):
    truth, rng = TRUTHS[curve], np.random.default_rng(0)
    shares, parameters = truth.share_emerged(AGES), (truth.shape, truth.scale)
    exact = simulate(shares)
    exact.cumulative[0, :2] = exact.cumulative[2, 3] = np.nan
    fit = fit_curve(exact, premium, curve=curve, criterion=criterion)
    assert fit.converged
    assert (fit.curve.shape, fit.curve.scale) == approx(parameters, rel=1e-5)

    found, errors = [], []
    for _ in range(200):
        fit = fit_curve(simulate(shares, 0.5, rng), premium, curve=curve, criterion=criterion)
        result = clark_reserve(fit, 240)
        found.append((fit.curve.shape, fit.curve.scale, result.reserve))
        errors.append((*np.sqrt(np.diag(fit.covariance)), result.parameter_standard_error))
    assert np.mean(found, axis=0)[:2] == approx(parameters, rel=0.02)
    assert np.mean(errors, axis=0) == approx(np.std(found, axis=0), rel=0.15)


def test_a_gompertz_may_be_its_exponential_limit():
    fit = fit_curve(simulate(GrowthCurve(0.9, 30).share_emerged(AGES)), curve="gompertz")
    exponential = fit_curve(fit.triangle, shape=1)
    assert fit.converged
    assert fit.curve.scale == approx(exponential.curve.scale, rel=1e-3)


@pytest.mark.parametrize("curve", FORMULAS)
def test_least_squares_fits_the_model_that_the_paper_states(taylor_ashe, clark_premium, curve):
    moves = np.diff(taylor_ashe.cumulative, prepend=0)

    def model(_, *parameters):
        steps = np.diff(FORMULAS[curve](np.r_[0, AGES - 6], *parameters))
        return np.outer(clark_premium, steps)[taylor_ashe.known]

    start = (0.5, 0.05, 1) if curve == "gompertz" else (0.5, 1.3, 45)
    (_, omega, theta), _ = curve_fit(model, None, moves[taylor_ashe.known], start, ftol=1e-14)
    fit = fit_curve(taylor_ashe, clark_premium, curve=curve, criterion="least_squares")
    expected = (np.exp(theta), 1 / omega) if curve == "gompertz" else (omega, theta)
    assert (fit.curve.shape, fit.curve.scale) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("curve", "printed", "t_values", "oldest_and_newest"),
    [
        ("weibull", (7792.9, 1.3158, 55.198), (15.88, 4.89), (0.7694, 0.0610)),
        ("loglogistic", (11502.4, 1.3724, 68.068), (13.41, 3.75), (0.7687, 0.0586)),
        ("gompertz", (5906.7, 0.0509, 1.2167), (15.67, 30.45), (0.7765, 0.0812)),
    ],
)
def test_the_papers_tables_come_from_ranks(
    taylor_ashe, curve, printed, t_values, oldest_and_newest
):
    """Why they are no target: Tables 2 and 3 follow from sorted cells, with no age or premium."""
    cells = np.sort(np.round(taylor_ashe.cumulative[taylor_ashe.known] / 1000))
    found, covariance = curve_fit(FORMULAS[curve], np.arange(1.0, 56), cells, printed)
    assert found == approx(printed, rel=1e-3)
    assert (found / np.sqrt(np.diag(covariance)))[1:] == approx(t_values, abs=0.01)
    assert FORMULAS[curve](np.array([44, 5]), *found) / 5306 == approx(oldest_and_newest, abs=1e-4)


def test_the_papers_table_4_rests_on_clarks_curve(taylor_ashe, clark_premium):
    fit = fit_curve(taylor_ashe, clark_premium, curve="loglogistic")
    assert fit.curve.share_emerged(240) == approx(0.9083, abs=5e-5)


@pytest.mark.parametrize("premium", [None, PREMIUM])
@pytest.mark.parametrize("curve", ["spline", "isotonic"])
def test_a_curve_without_a_formula_recovers_any_pattern(curve, premium):
    rng = np.random.default_rng(0)
    for truth in (WAVES, TRUTHS["weibull"].share_emerged(AGES)):
        fits = [fit_curve(simulate(truth, 0.5, rng), premium, curve=curve) for _ in range(30)]
        assert all(fit.converged for fit in fits)
        shares = np.array([fit.curve.share_emerged(AGES) for fit in fits])
        assert (np.diff(shares) >= 0).all()
        assert (shares / shares[:, -1:]).mean(axis=0) == approx(truth / truth[-1], abs=0.01)
    assert shares[:, -1].mean() == approx(truth[-1], abs=0.003)  # and the Weibull's tail


def test_the_spline_smooths():
    truth, rng = TRUTHS["weibull"].share_emerged(AGES), np.random.default_rng(0)
    triangles = [simulate(truth, 5, rng) for _ in range(60)]

    def error(curve):
        shares = [fit_curve(each, curve=curve).curve.share_emerged(AGES) for each in triangles]
        return ((np.diff(shares) - np.diff(truth)) ** 2).mean()

    assert error("spline") < 0.8 * error("isotonic")


def test_isotonic_is_chain_ladder_until_losses_fall(taylor_ashe):
    shares = fit_curve(taylor_ashe, curve="isotonic").curve.share_emerged(AGES)
    assert shares[1:3] / shares[:2] == approx([3.4906, 1.7473], abs=1e-4)  # Mack (1993)
    falls = fit_curve(Triangle([[40, 80, 100, 90, 99]], AGES[:5]), curve="isotonic")
    shares = falls.curve.share_emerged(AGES[:5])
    assert 99 * shares / shares[-1] == approx([40, 80, 95, 95, 99])


@pytest.mark.parametrize("premium", [None, PREMIUM])
def test_the_comparison_finds_the_true_curve(premium):
    for curve, truth in TRUTHS.items():
        scores = compare_curves(simulate(truth.share_emerged(AGES)), premium)
        # On an exact Weibull the isotonic curve, whose tail is a Weibull, is exact too.
        best = next(score for score in scores if (curve, score.curve) != ("weibull", "isotonic"))
        assert (best.curve, best.movements) == (curve, 9 + 8 + 7)
        assert best.error < 1e-3
    assert compare_curves(simulate(WAVES), premium)[0].curve in ("spline", "isotonic")


def test_the_comparison_does_not_see_what_it_predicts():
    triangle = simulate(TRUTHS["weibull"].share_emerged(AGES))
    triangle.cumulative[4, 5] += 300
    errors = {(s.curve, s.criterion): s.error for s in compare_curves(triangle, diagonals=1)}
    assert errors["weibull", "likelihood"] == approx(300 / np.sqrt(9), rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.slow
def test_every_curve_on_schedule_p(schedule_p):
    converged, count = dict.fromkeys(CANDIDATES, 0), 0
    for path in sorted(schedule_p.glob("*_pos.csv")):
        raw = pd.read_csv(path).rename(columns=lambda name: name.split("_")[0])
        raw = raw.sort_values(["GRCODE", "AccidentYear", "DevelopmentLag"])
        amounts = np.array([raw.CumPaidLoss, raw.IncurLoss - raw.BulkLoss])
        known = np.where(raw.DevelopmentYear <= 1997, amounts, np.nan).reshape(2, -1, 10, 10)
        premiums = raw.EarnedPremNet.to_numpy().reshape(-1, 10, 10)[:, :, 0]
        for paid, reported, premium in zip(*known, premiums, strict=True):
            count += 1
            forms = (None, premium) if count % 2 else (premium, None)
            for cumulative, form in zip((paid, reported), forms, strict=True):
                triangle = Triangle(cumulative, AGES)
                for curve, criterion in CANDIDATES:
                    fit = fit_curve(triangle, form, curve=curve, criterion=criterion)
                    if fit and fit.converged:
                        converged[curve, criterion] += 1
                        assert np.isfinite(clark_reserve(fit, 240).reserve)
                        assert (np.diff(fit.curve.share_emerged(AGES), prepend=0) >= 0).all()
    assert count == 779
    assert min(converged.values()) > count, converged  # most of the 2 × 779 fits
