"""Credibility for next period's loss ratio, after Boor (2016). See docs/methods/credibility.md."""

from capecod.credibility.updating import Indication, KFit, credibilities, fit_k, gerber_jones

__all__ = ["Indication", "KFit", "credibilities", "fit_k", "gerber_jones"]
