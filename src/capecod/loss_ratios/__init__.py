"""Loss ratios smoothed by the Kalman filter of Korn (2016). See docs/methods/loss-ratios.md."""

from capecod.loss_ratios.fit import VarianceFit, draw_bags, fit_variances
from capecod.loss_ratios.fitted_start import fit_with_start, smooth_with_start
from capecod.loss_ratios.frequency import fit_frequency, frequency_times_severity
from capecod.loss_ratios.kalman import Bags, Prior, Smoothed, Variances, smooth_loss_ratios
from capecod.loss_ratios.levels import LevelFit, cross_validate_levels, fit_levels
from capecod.loss_ratios.likelihood import log_likelihood
from capecod.loss_ratios.predictors import CoefficientFit, deflate, effect_of, fit_coefficients

__all__ = [
    "Bags",
    "CoefficientFit",
    "LevelFit",
    "Prior",
    "Smoothed",
    "VarianceFit",
    "Variances",
    "cross_validate_levels",
    "deflate",
    "draw_bags",
    "effect_of",
    "fit_coefficients",
    "fit_frequency",
    "fit_levels",
    "fit_variances",
    "fit_with_start",
    "frequency_times_severity",
    "log_likelihood",
    "smooth_loss_ratios",
    "smooth_with_start",
]
