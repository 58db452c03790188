"""Ultimates from a pattern and an a priori loss ratio. See docs/methods/reserves.md."""

from capecod.reserving.a_priori import benktander, bornhuetter_ferguson, decayed_loss_ratios
from capecod.reserving.distribution import percentiles_of

__all__ = ["benktander", "bornhuetter_ferguson", "decayed_loss_ratios", "percentiles_of"]
