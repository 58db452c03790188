"""Credibility for next period's loss ratio, after Boor (2016). See docs/methods/credibility.md."""

from capecod.credibility.fitting import KFit, ZFit, fit_k, fit_k_and_b, fit_z
from capecod.credibility.updating import (
    Indication,
    credibilities,
    gerber_jones,
    square_root,
    steady_credibility,
    steady_indication,
    update_indication,
)
from capecod.credibility.variances import (
    LogVariances,
    algebraic_variances,
    structural_variance,
    variances_given_drift,
    variances_given_process,
)

__all__ = [
    "Indication",
    "KFit",
    "LogVariances",
    "ZFit",
    "algebraic_variances",
    "credibilities",
    "fit_k",
    "fit_k_and_b",
    "fit_z",
    "gerber_jones",
    "square_root",
    "steady_credibility",
    "steady_indication",
    "structural_variance",
    "update_indication",
    "variances_given_drift",
    "variances_given_process",
]
