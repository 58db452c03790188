"""Loss development: growth curves, their blend with a benchmark, and the textbook methods."""

from capecod.development.blend import Blend, blend
from capecod.development.bootstrap import Bootstrap, odp_bootstrap
from capecod.development.choice import CurveScore, compare_curves
from capecod.development.clark import ClarkReserve, clark_reserve, expected_shares
from capecod.development.curves import Gompertz, GrowthCurve, Tabulated
from capecod.development.factors import blend_factors, factor_curve
from capecod.development.fit import CurveFit, fit_curve
from capecod.development.link_benchmark import LinkBenchmark, fit_link_benchmark
from capecod.development.link_blend import LinkRatios, blend_links
from capecod.development.mack import MackErrors, mack
from capecod.development.merz_wuthrich import merz_wuthrich
from capecod.development.spread import Spread, cross_validate_alpha, find_cohorts
from capecod.development.textbook import CapeCod, ChainLadder, cape_cod, chain_ladder

__all__ = [
    "Blend",
    "Bootstrap",
    "CapeCod",
    "ChainLadder",
    "ClarkReserve",
    "CurveFit",
    "CurveScore",
    "Gompertz",
    "GrowthCurve",
    "LinkBenchmark",
    "LinkRatios",
    "MackErrors",
    "Spread",
    "Tabulated",
    "blend",
    "blend_factors",
    "blend_links",
    "cape_cod",
    "chain_ladder",
    "clark_reserve",
    "compare_curves",
    "cross_validate_alpha",
    "expected_shares",
    "factor_curve",
    "find_cohorts",
    "fit_curve",
    "fit_link_benchmark",
    "mack",
    "merz_wuthrich",
    "odp_bootstrap",
]
