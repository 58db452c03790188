"""The average accident date of an origin period whose accidents are spread evenly.

Curves develop losses from it, and trend runs between two of them. Both functions take numbers or
arrays, from Python or from a compiled kernel.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable


@register_jitable
def average_accident_month(age: Any, origin_months: int) -> Any:
    """Months from the origin's start to the middle of the part of it that is earned by this age."""
    return np.minimum(age, origin_months) / 2


@register_jitable
def months_since_average_accident(age: Any, origin_months: int) -> Any:
    """Months from the average accident date to this age."""
    return age - average_accident_month(age, origin_months)
