"""The Gerber-Jones credibility of Boor (2016), for a level that drifts from period to period.

Every indication here is updated once a period: Z goes to the new loss ratio, and 1 − Z to the
indication before it. The methods differ only in their Z.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.compiling import compiled
from capecod.loss_ratios.kalman import informative


@dataclass(frozen=True, eq=False)
class Indication:
    """Next period's loss ratio, and each past period's Z and weight. The weights sum to 1."""

    loss_ratio: float
    weights: Floats
    z: Floats

    @property
    def credibility(self) -> float:
        """The latest period's weight. The rest goes to the indication of a period earlier."""
        return float(self.weights[-1])


@compiled
def _recursion(sizes: Floats, k: float, b: float) -> Floats:
    z = np.zeros(len(sizes))
    variance, started = 0.0, False  # of the level, in units of the drift variance
    for i in range(len(sizes)):
        if sizes[i] > 0:
            r = k / sizes[i] + b
            z[i] = (variance + 1) / (variance + 1 + r)
            variance, started = z[i] * r, True
        elif started:
            variance += 1
    return z


@compiled
def _weigh(ratios: Floats, z: Floats) -> tuple[float, Floats]:
    weights, left = np.empty(len(z)), 1.0
    for i in range(len(z) - 1, -1, -1):
        weights[i] = z[i] * left
        left *= 1 - z[i]
    weights /= weights.sum()
    return (weights * ratios).sum(), weights


def _history(observed: ArrayLike, exposure: ArrayLike) -> tuple[Floats, Floats]:
    ratios, sizes = informative(observed, exposure)
    if not np.count_nonzero(sizes):
        raise ValueError("No period has both a loss ratio and positive exposure.")
    return ratios, sizes


def credibilities(exposure: ArrayLike, k: float, b: float = 0.0) -> Floats:
    """Each period's Z when it is the latest, for consecutive periods of exposure U.

        r(i) = K / U(i) + B,   Z(i) = (1 + Z(i−1) r(i−1)) / (1 + Z(i−1) r(i−1) + r(i)),   Z(0) = 0

    The recursion starts at the first positive exposure. A later period without any has Z = 0,
    and its drift raises the next Z.
    """
    if not (0 <= k < math.inf and 0 <= b < math.inf):
        raise ValueError(f"K and B must be finite and not negative, but are {k} and {b}.")
    return _recursion(np.ascontiguousarray(exposure, float), float(k), float(b))


def steady_credibility(k: float, b: float = 0.0, exposure: float = 1.0) -> float:
    """The Z at which level exposure settles: 2 / (1 + √(1 + 4r)), with r = K / U + B."""
    if not (k >= 0 and b >= 0 and exposure > 0):
        raise ValueError("K and B must not be negative, and exposure must be positive.")
    return 2 / (1 + math.sqrt(1 + 4 * (k / exposure + b)))


def gerber_jones(observed: ArrayLike, exposure: ArrayLike, k: float, b: float = 0.0) -> Indication:
    """Weight each period by its Z times the later periods' 1 − Z, scaled to sum to 1."""
    ratios, sizes = _history(observed, exposure)
    z = credibilities(sizes, k, b)
    loss_ratio, weights = _weigh(ratios, z)
    return Indication(loss_ratio, weights, z)


def steady_indication(observed: ArrayLike, z: float) -> Indication:
    """Weights of Z (1 − Z)^lag, scaled to sum to 1. NaN is unknown; Z = 0 is a plain average."""
    if not 0 <= z <= 1:
        raise ValueError(f"Z must be from 0 to 1, not {z}.")
    ratios, known = _history(observed, np.ones(np.shape(observed)))
    lags = np.maximum(known.nonzero()[0][-1] - np.arange(len(known)), 0)
    weights = known * (1 - z) ** lags
    weights /= weights.sum()
    return Indication(float((weights * ratios).sum()), weights, z * known)


def square_root(observed: ArrayLike, exposure: ArrayLike, standard: float) -> Indication:
    """Limited fluctuation: Z = √(U / standard), at most 1, with the standard in units of U."""
    if not 0 < standard < math.inf:
        raise ValueError(f"The standard must be positive and finite, not {standard}.")
    ratios, sizes = _history(observed, exposure)
    z = np.minimum(np.sqrt(sizes / standard), 1.0)
    loss_ratio, weights = _weigh(ratios, z)
    return Indication(loss_ratio, weights, z)


def update_indication(
    weights: ArrayLike, revised: ArrayLike, new: float = 0.0, credibility: float = 0.0
) -> float:
    """An earlier indication corrected for development, and then updated with new experience.

    Its `weights` are kept and applied to the `revised` loss ratios of the same periods. The `new`
    loss ratio takes `credibility`, and the corrected indication takes the rest.
    """
    kept, ratios = np.asarray(weights, float), np.asarray(revised, float)
    if kept.shape != ratios.shape or not 0 <= credibility <= 1:
        raise ValueError("Give one revised ratio per weight, and a credibility from 0 to 1.")
    corrected = float((kept * ratios).sum(where=kept != 0))
    return credibility * new + (1 - credibility) * corrected
