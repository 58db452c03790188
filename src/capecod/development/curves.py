"""Growth curves. The Weibull and the log-logistic are both special cases of the Burr."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from capecod.arrays import Floats
from capecod.newton import compiled

CurveName = Literal["weibull", "loglogistic"]
ALPHAS: dict[CurveName, float] = {"weibull": math.inf, "loglogistic": 1.0}


@dataclass(frozen=True)
class GrowthCurve:
    """G(t) = 1 − (1 + (t / scale)^shape / alpha)^−alpha, at t months after the accident.

    An infinite `alpha` is the Weibull, and 1 is the log-logistic.
    """

    shape: float
    scale: float
    alpha: float = math.inf

    def __post_init__(self) -> None:
        if not (self.shape > 0 and self.scale > 0 and self.alpha > 0):
            raise ValueError("a curve's shape, scale and alpha must be positive")

    def share_emerged(self, ages: ArrayLike, origin_months: int = 12) -> Floats:
        """The share of a whole origin period's losses that has emerged at each age."""
        months = np.array(ages, dtype=np.float64, ndmin=1)
        curve = float(self.shape), float(self.scale), float(self.alpha)
        return -np.expm1(-hazards(months, origin_months, *curve))


@compiled
def hazards(ages: Floats, origin_months: int, shape: float, scale: float, alpha: float) -> Floats:
    """−log(1 − share emerged), which keeps its precision at both ends of the curve."""
    result = np.zeros(len(ages))
    for i, age in enumerate(ages):
        if age <= 0:
            continue
        since_average_accident = max(age - origin_months / 2, age / 2)
        power = min(max((since_average_accident / scale) ** shape, 1e-100), 1e100)
        result[i] = power if alpha == math.inf else alpha * math.log1p(power / alpha)
        if age < origin_months:
            result[i] = -math.log1p(age / origin_months * math.expm1(-result[i]))
    return result
