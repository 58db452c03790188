"""Drift and process variance by formula, from the logs S of consecutive loss ratios.

With A = Σ (S(i+1) − S(i))² and D = (S(n) − S(1))², a drifting level seen with error has

    E[A] = (n − 1) (δ² + 2σ²)        E[D] = (n − 1) δ² + 2σ²

Every variance here is on the log scale. As a squared coefficient of variation, v is exp(v) − 1.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

FEWEST_RATIOS = 3
ROUNDING = 1e-12


@dataclass(frozen=True)
class LogVariances:
    """δ² and σ². The estimates are unbiased, and so can be negative."""

    drift: float
    process: float

    @property
    def ill_conditioned(self) -> bool:
        """Whether either is not positive, so that they give no credibility."""
        return not (self.drift > ROUNDING and self.process > ROUNDING)


def _squares(observed: ArrayLike) -> tuple[int, float, float]:
    ratios = np.asarray(observed, float)
    values = ratios.tolist() if ratios.ndim == 1 else []
    if len(values) < FEWEST_RATIOS or not all(0 < value < math.inf for value in values):
        raise ValueError("The formulas need three or more consecutive positive loss ratios.")
    logs = [math.log(value) for value in values]
    return len(logs), sum((b - a) ** 2 for a, b in pairwise(logs)), (logs[-1] - logs[0]) ** 2


def algebraic_variances(observed: ArrayLike) -> LogVariances:
    """Both variances from one series. Take out any trend first, or it counts as drift."""
    n, a, d = _squares(observed)
    return LogVariances(((n - 1) * d - a) / ((n - 1) * (n - 2)), (a - d) / (2 * (n - 2)))


def variances_given_process(observed: ArrayLike, process: float) -> LogVariances:
    """δ² = (D − 2σ²) / (n − 1), where σ² is known."""
    n, _, d = _squares(observed)
    return LogVariances((d - 2 * process) / (n - 1), process)


def variances_given_drift(observed: ArrayLike, drift: float) -> LogVariances:
    """σ² = A / (2 (n − 1)) − δ² / 2, where δ² is known from a larger database."""
    n, a, _ = _squares(observed)
    return LogVariances(drift, a / (2 * (n - 1)) - drift / 2)


def structural_variance(
    claims: float, severity_cv: float, count_dispersion: float = 1.0, development_cv: float = 0.0
) -> float:
    """σ² of a period that expects this many claims, by the collective risk model.

        σ² = log((1 + development_cv²) (1 + (severity_cv² + count_dispersion) / claims))

    `count_dispersion` is the variance of the claim count over its mean: 1 for Poisson.
    """
    if not (claims > 0 and min(severity_cv, count_dispersion, development_cv) >= 0):
        raise ValueError("claims must be positive, and the other arguments not negative.")
    return math.log1p(development_cv**2) + math.log1p((severity_cv**2 + count_dispersion) / claims)
