"""Loss development: growth curves, their blend with a benchmark, and the textbook methods."""

from capecod.development.blend import Blend, blend
from capecod.development.clark import ClarkReserve, clark_reserve
from capecod.development.curves import GrowthCurve
from capecod.development.fit import CurveFit, fit_curve
from capecod.development.textbook import CapeCod, ChainLadder, cape_cod, chain_ladder

__all__ = [
    "Blend",
    "CapeCod",
    "ChainLadder",
    "ClarkReserve",
    "CurveFit",
    "GrowthCurve",
    "blend",
    "cape_cod",
    "chain_ladder",
    "clark_reserve",
    "fit_curve",
]
