"""The Gerber-Jones credibility of Boor (2016), for a level that drifts from period to period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.loss_ratios import fit_variances
from capecod.loss_ratios.kalman import informative


@dataclass(frozen=True, eq=False)
class Indication:
    """Next period's loss ratio, and each past period's weight in it. The weights sum to 1."""

    loss_ratio: float
    weights: Floats

    @property
    def credibility(self) -> float:
        """The latest period's weight. The rest goes to the indication of a period earlier."""
        return float(self.weights[-1])


@dataclass(frozen=True)
class KFit:
    """K, in units of exposure, and the drift variance δ². The process variance is K δ² / U."""

    k: float
    drift: float
    converged: bool


def credibilities(exposure: ArrayLike, k: float) -> Floats:
    """Each period's Z when it is the latest, for consecutive periods of exposure U.

        r(i) = K / U(i),   Z(i) = (1 + Z(i−1) r(i−1)) / (1 + Z(i−1) r(i−1) + r(i)),   Z(0) = 0

    The recursion starts at the first positive exposure. A later period without any has Z = 0,
    and its drift raises the next Z.
    """
    if not 0 < k < np.inf:
        raise ValueError(f"K must be positive and finite, not {k}.")
    result = []
    variance = 0.0  # of the level, in units of the drift variance
    for size in np.asarray(exposure, float).tolist():
        credibility = 0.0
        if size > 0:
            credibility = (variance + 1) / (variance + 1 + k / size)
            variance = credibility * k / size
        elif variance > 0:
            variance += 1
        result.append(credibility)
    return np.array(result)


def gerber_jones(observed: ArrayLike, exposure: ArrayLike, k: float) -> Indication:
    """Weight each period by its Z times the later periods' 1 − Z, scaled to sum to 1."""
    ratios, sizes = informative(observed, exposure)
    if not sizes.any():
        raise ValueError("No period has both a loss ratio and positive exposure.")
    z = credibilities(sizes, k)
    weights = z * np.append(np.cumprod(1 - z[:0:-1])[::-1], 1.0)
    weights /= weights.sum()
    return Indication(float((weights * ratios).sum()), weights)


def fit_k(observed: Sequence[ArrayLike], exposure: Sequence[ArrayLike]) -> KFit | None:
    """Fit one K to related series by maximum likelihood, or return None if they are too short.

    Boor's model of proportional drift and proportional error is the Kalman filter at power 2,
    where K = R / Q.
    """
    fit = fit_variances(observed, exposure, power=2.0)
    if fit is None:
        return None
    return KFit(fit.variances.noise / fit.variances.drift, fit.variances.drift, fit.converged)
