"""How a segment's accidents and premium fall within the year."""

from dataclasses import dataclass

import numpy as np

from capecod.arrays import Floats, Ints, Months


@dataclass(frozen=True, eq=False)
class Season:
    """By default both are spread evenly."""

    def losses_by(self, origins: Months, ages: Ints, origin_months: int) -> Floats:
        """The share of each origin's losses that comes from accidents up to its age."""
        return np.minimum(ages / origin_months, 1.0)

    def premium_by(self, origins: Months, ages: Ints, origin_months: int) -> Floats:
        """The share of each origin's premium that is earned by its age."""
        return np.minimum(ages / origin_months, 1.0)
