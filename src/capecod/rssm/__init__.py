"""The regression state-space model of Korn (2018). See docs/methods/rssm.md."""

from capecod.rssm.inputs import indexed, lagged
from capecod.rssm.model import Fit, fit
from capecod.rssm.one_factor import OneFactor, fit_one_factor
from capecod.rssm.terms import Drift, Factor, Numeric, Season, Term, Walk

__all__ = [
    "Drift",
    "Factor",
    "Fit",
    "Numeric",
    "OneFactor",
    "Season",
    "Term",
    "Walk",
    "fit",
    "fit_one_factor",
    "indexed",
    "lagged",
]
