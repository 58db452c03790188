"""Loss ratios smoothed by the Kalman filter of Korn (2016). See docs/methods/loss-ratios.md."""

from capecod.loss_ratios.fit import VarianceFit, draw_bags, fit_variances
from capecod.loss_ratios.kalman import Bags, Prior, Smoothed, Variances, smooth_loss_ratios
from capecod.loss_ratios.levels import LevelFit, fit_levels
from capecod.loss_ratios.likelihood import log_likelihood

__all__ = [
    "Bags",
    "LevelFit",
    "Prior",
    "Smoothed",
    "VarianceFit",
    "Variances",
    "draw_bags",
    "fit_levels",
    "fit_variances",
    "log_likelihood",
    "smooth_loss_ratios",
]
