"""Ultimates from a pattern and an a priori loss ratio. See docs/methods/reserves.md."""

from capecod.reserving.a_priori import benktander, bornhuetter_ferguson, decayed_loss_ratios

__all__ = ["benktander", "bornhuetter_ferguson", "decayed_loss_ratios"]
