"""Bring premium and losses of different periods to one level."""

from capecod.adjustments.on_level import on_level_factors

__all__ = ["on_level_factors"]
