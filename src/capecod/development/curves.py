"""Growth curves. The Weibull and the log-logistic are both special cases of the Burr."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from capecod.accident_date import incurred_share, months_since_average_accident
from capecod.arrays import Floats
from capecod.compiling import compiled

CurveName = Literal["weibull", "loglogistic", "gompertz", "spline", "isotonic"]
# Kernels know a curve by its alpha. No Burr has an alpha of 0, so that stands for the Gompertz.
GOMPERTZ = 0.0
ALPHAS = {"weibull": math.inf, "loglogistic": 1.0, "gompertz": GOMPERTZ}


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

    def share_emerged(
        self, ages: ArrayLike, origin_months: int = 12, policy_months: float = 0.0
    ) -> Floats:
        """The share of a whole origin period's losses that has emerged at each age."""
        return -np.expm1(-_hazards_of(self, ages, origin_months, policy_months))


@dataclass(frozen=True)
class Gompertz:
    """g(t) = exp(−shape exp(−t / scale)), rescaled to rise from 0 at the accident to 1."""

    shape: float
    scale: float
    alpha: ClassVar[float] = GOMPERTZ

    def __post_init__(self) -> None:
        if not (self.shape > 0 and self.scale > 0):
            raise ValueError("a curve's shape and scale must be positive")

    def share_emerged(
        self, ages: ArrayLike, origin_months: int = 12, policy_months: float = 0.0
    ) -> Floats:
        """The share of a whole origin period's losses that has emerged at each age."""
        return -np.expm1(-_hazards_of(self, ages, origin_months, policy_months))


@dataclass(frozen=True)
class Tabulated:
    """A Weibull bent to pass through a table of shares.

    Between two of the table's ages, and past the last, losses emerge in step with the Weibull.
    Another `scale` is the same pattern at another speed.
    """

    shape: float
    scale: float
    knots: tuple[float, ...]  # the Weibull's share less 1, which keeps its precision in the tail
    shares: tuple[float, ...]
    alpha: ClassVar[float] = math.inf

    @classmethod
    def through(
        cls,
        ages: ArrayLike,
        shares: Floats,
        weibull: "Curve",
        origin_months: int,
        policy_months: float = 0.0,
    ) -> "Tabulated":
        """The curve that has these shares at these ages."""
        knots = -np.exp(-_hazards_of(weibull, ages, origin_months, policy_months))
        return cls(
            weibull.shape, weibull.scale, (-1.0, *knots.tolist(), 0.0), (0.0, *shares.tolist(), 1.0)
        )

    def share_emerged(
        self, ages: ArrayLike, origin_months: int = 12, policy_months: float = 0.0
    ) -> Floats:
        """The share emerged at each age. The months must be those of the table."""
        hazard = _hazards_of(self, ages, origin_months, policy_months)
        shares = np.interp(-np.exp(-hazard), self.knots, self.shares)
        # Rounding must not take a share to 0, since balances are divided by it.
        return np.maximum(shares, np.minimum(hazard, 1e-16))


Curve = GrowthCurve | Gompertz | Tabulated


def _hazards_of(curve: Curve, ages: ArrayLike, origin_months: int, policy_months: float) -> Floats:
    months = np.ascontiguousarray(ages, np.float64)
    parameters = float(curve.shape), float(curve.scale), float(curve.alpha)
    return hazards(months, (int(origin_months), float(policy_months)), *parameters)


@compiled
def hazards(
    ages: Floats, spread: tuple[int, float], shape: float, scale: float, alpha: float
) -> Floats:
    """−log(1 − share emerged), which keeps its precision at both ends of the curve.

    `ages` and the result are (ages,), and `spread` is a triangle's.
    """
    origin_months, policy_months = spread
    result = np.zeros(len(ages))
    for i, age in enumerate(ages):
        if age <= 0:
            continue
        since_average_accident = months_since_average_accident(age, origin_months, policy_months)
        if alpha == GOMPERTZ:
            result[i] = _gompertz_hazard(min(since_average_accident / scale, 1e100), shape)
        else:
            power = min(max((since_average_accident / scale) ** shape, 1e-100), 1e100)
            result[i] = power if alpha == math.inf else alpha * math.log1p(power / alpha)
        if age < origin_months + policy_months:
            result[i] = -math.log1p(
                incurred_share(age, origin_months, policy_months) * math.expm1(-result[i])
            )
    return result


@compiled
def _gompertz_hazard(time: float, shape: float) -> float:
    left, whole = shape * math.exp(-time), -math.expm1(-shape)
    share = -math.exp(-left) * math.expm1(shape * math.expm1(-time)) / whole
    if share < 0.5:
        return max(-math.log1p(-share), 1e-100)
    if left < 1e-16:
        return time + math.log(whole / shape)
    return math.log(whole / -math.expm1(-left))
