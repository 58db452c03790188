"""When an origin's accidents happen, if its business is spread evenly over its period.

An underwriting period's policies each run for `policy_months`, which is 0 for other kinds of
origin. Curves develop losses from the average accident date, and trend runs between two of them.
The functions take numbers or arrays, from Python or from a compiled kernel.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable


@register_jitable
def _ramps(age: Any, origin_months: int, policy_months: float, power: int) -> Any:
    """Exposure builds up, levels off, falls and ends, so its integrals are sums of four ramps."""
    return (
        np.maximum(age, 0.0) ** power
        - np.maximum(age - origin_months, 0.0) ** power
        - np.maximum(age - policy_months, 0.0) ** power
        + np.maximum(age - origin_months - policy_months, 0.0) ** power
    )


@register_jitable
def incurred_share(age: Any, origin_months: int, policy_months: float = 0.0) -> Any:
    """The share of a whole origin's accidents that have happened by this age."""
    if policy_months == 0:
        return np.minimum(age / origin_months, 1.0)
    age = np.minimum(age, origin_months + policy_months)
    return _ramps(age, origin_months, policy_months, 2) / (2 * origin_months * policy_months)


@register_jitable
def average_accident_month(age: Any, origin_months: int, policy_months: float = 0.0) -> Any:
    """Months from the origin's start to the average of the accidents that happen by this age."""
    if policy_months == 0:
        return np.minimum(age, origin_months) / 2
    age = np.minimum(age, origin_months + policy_months)
    incurred = np.maximum(_ramps(age, origin_months, policy_months, 2), 1e-300)
    return age - _ramps(age, origin_months, policy_months, 3) / (3 * incurred)


@register_jitable
def months_since_average_accident(age: Any, origin_months: int, policy_months: float = 0.0) -> Any:
    """Months from the average accident date to this age."""
    return age - average_accident_month(age, origin_months, policy_months)
