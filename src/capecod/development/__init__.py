"""Loss development: growth curves, their blend with a benchmark, and the textbook methods."""

from capecod.development.blend import Blend, blend
from capecod.development.choice import CurveScore, compare_curves
from capecod.development.clark import ClarkReserve, clark_reserve, expected_shares
from capecod.development.curves import Gompertz, GrowthCurve, Tabulated
from capecod.development.factors import blend_factors, factor_curve
from capecod.development.fit import CurveFit, fit_curve
from capecod.development.spread import Spread, cross_validate_alpha, find_cohorts
from capecod.development.textbook import CapeCod, ChainLadder, cape_cod, chain_ladder

__all__ = [
    "Blend",
    "CapeCod",
    "ChainLadder",
    "ClarkReserve",
    "CurveFit",
    "CurveScore",
    "Gompertz",
    "GrowthCurve",
    "Spread",
    "Tabulated",
    "blend",
    "blend_factors",
    "cape_cod",
    "chain_ladder",
    "clark_reserve",
    "compare_curves",
    "cross_validate_alpha",
    "expected_shares",
    "factor_curve",
    "find_cohorts",
    "fit_curve",
]
