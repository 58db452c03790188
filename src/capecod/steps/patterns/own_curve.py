"""A segment's own curve: the one that the config names, or the one that predicts best."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Basis, Segment
from capecod.config.development import Development
from capecod.development import CurveFit, CurveScore, compare_curves, expected_shares, fit_curve
from capecod.development.curves import ALPHAS, CurveName
from capecod.development.fit import Criterion
from capecod.results.rows import Rows
from capecod.steps.patterns.curve_rows import netting_findings
from capecod.triangle import Triangle


def fit_own_curves(
    segment: Segment, basis: Basis, settings: Development, rows: Rows
) -> tuple[dict[str, CurveFit | None], CurveFit | None]:
    """The segment's free curve by Clark method, and the one in the form that the pattern takes."""
    triangle, premium = segment.triangles[basis], segment.full_premium
    by_premium = settings.form == "cape_cod"
    if by_premium and not fit_curve(triangle, premium) and fit_curve(triangle):
        by_premium = False
        rows.finding(
            "info",
            "ldf_form_used",
            f"The origins with premium have no {basis} losses in total, so the pattern is "
            "fitted in the LDF form, which needs no premium.",
            basis,
        )
    curve, criterion = _choose(triangle, premium if by_premium else None, basis, settings, rows)
    fits = {
        "clark_ldf": fit_curve(triangle, curve=curve, criterion=criterion),
        "clark_cape_cod": fit_curve(triangle, premium, curve=curve, criterion=criterion),
    }
    if curve in ALPHAS and criterion == "likelihood":
        rows.findings(netting_findings(fits.values(), basis))
    elif any(fit and fit.netted for fit in fits.values()):
        rows.finding(
            "info",
            "negative_development",
            f"In total, {basis} losses fall at some age. The {curve} curve only rises, so it "
            "projects no fall. Compare with chain_ladder.",
            basis,
        )
    fit = fits["clark_cape_cod" if by_premium else "clark_ldf"]
    if fit is None:
        rows.finding(
            "info",
            "no_losses",
            f"The segment has no positive {basis} losses to fit a curve to. It takes the line's "
            "benchmark pattern, and has no estimate by clark_ldf or clark_cape_cod.",
            basis,
        )
    return fits, fit


def own_shares(
    fit: CurveFit | None, ages: Ints, basis: Basis, expected: bool, rows: Rows
) -> Floats | None:
    """The own curve's shares, scaled to reach 1 at the last age. None unless it converged."""
    if not (fit and fit.converged):
        return None
    if expected and np.isfinite(fit.covariance).all():
        shares = expected_shares(fit, ages)
        return shares / shares[-1]
    if expected:
        rows.finding(
            "info",
            "expected_curve_unavailable",
            f"The segment's {basis} curve has no covariance to average over, so its own pattern "
            "is the fitted curve.",
            basis,
        )
    shares = fit.curve.share_emerged(ages, *fit.triangle.spread)
    return shares / shares[-1]


def _choose(
    triangle: Triangle, premium: Floats | None, basis: Basis, settings: Development, rows: Rows
) -> tuple[CurveName, Criterion]:
    """The curve to fit and how, with the comparison of all curves if it is wanted."""
    curve: CurveName = "weibull" if settings.curve == "best" else settings.curve
    chosen = curve, settings.criterion if curve in ALPHAS else "least_squares"
    if not (settings.compare_curves or settings.curve == "best"):
        return chosen
    scores = compare_curves(triangle, premium, settings.held_out_diagonals)
    if settings.curve == "best":
        best = _best(scores, triangle, premium)
        chosen = best or chosen
        if not best:
            rows.finding(
                "info",
                "curves_not_compared",
                f"No curve fits the segment's {basis} losses both with and without their latest "
                "diagonals, so its own curve is the Weibull.",
                basis,
            )
    rows.add(
        "curve_comparison",
        basis=basis,
        curve=[score.curve for score in scores],
        criterion=[score.criterion for score in scores],
        error=[score.error for score in scores],
        movements=scores[0].movements,
        chosen=[(score.curve, score.criterion) == chosen for score in scores],
    )
    return chosen


def _best(
    scores: Sequence[CurveScore], triangle: Triangle, premium: Floats | None
) -> tuple[CurveName, Criterion] | None:
    """The best that also converges on the whole triangle."""
    for score in scores:
        if np.isfinite(score.error):
            fit = fit_curve(triangle, premium, curve=score.curve, criterion=score.criterion)
            if fit and fit.converged:
                return score.curve, score.criterion
    return None
