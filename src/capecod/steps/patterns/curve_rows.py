"""What a fitted curve adds to the result tables."""

import math
from collections.abc import Iterable, Iterator

from capecod.book import Basis
from capecod.development import CurveFit, Tabulated
from capecod.results.rows import Finding


def curve_parameters(fit: CurveFit) -> dict[str, float]:
    """The fit's values, under their names in the parameters table."""
    # A spline or isotonic curve has a shape and a scale only in the Weibull of its tail.
    prefix = "tail_" if isinstance(fit.curve, Tabulated) else ""
    values = {
        f"{prefix}shape": fit.curve.shape,
        f"{prefix}scale": fit.curve.scale,
        "shape_standard_error": math.sqrt(fit.covariance[0, 0]),
        "scale_standard_error": math.sqrt(fit.covariance[1, 1]),
        "dispersion": fit.dispersion,
    }
    return values if fit.premium is None else values | {"loss_ratio": fit.loss_ratio}


def netting_findings(fits: Iterable[CurveFit | None], basis: Basis) -> Iterator[Finding]:
    """A finding if any of these fits met a fall in losses."""
    if any(fit and fit.netted for fit in fits):
        yield Finding(
            "info",
            "negative_development",
            f"In total, {basis} losses fall at some age. A growth curve only rises, so it nets "
            "the fall against earlier development and projects none. Compare with chain_ladder.",
            basis,
        )
