"""One loss triangle, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capecod.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative losses, origins down and ages across.

    NaN is a cell that is unknown or not yet due; 0 is zero. Every origin stands at 0 at age 0.
    `ages` are months from the start of the origin period, which is `origin_months` long.
    """

    cumulative: Floats
    ages: Ints
    origin_months: int = 12

    def __post_init__(self) -> None:
        object.__setattr__(self, "cumulative", np.asarray(self.cumulative, dtype=np.float64))
        object.__setattr__(self, "ages", np.asarray(self.ages, dtype=np.int64))
        if self.cumulative.ndim != 2 or self.cumulative.shape[1] != len(self.ages):
            raise ValueError("cumulative needs one row per origin and one column per age")

    @cached_property
    def known(self) -> Flags:
        """Which cells hold a balance."""
        return ~np.isnan(self.cumulative)

    @cached_property
    def latest_column(self) -> Ints:
        """Each origin's last known column, or -1 where it has none."""
        return np.where(self.known, np.arange(len(self.ages)), -1).max(axis=1)

    @cached_property
    def latest(self) -> Floats:
        """Each origin's last known balance, or NaN where it has none."""
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_column]


def stack(triangles: Sequence[Triangle]) -> Triangle:
    """Every origin of every segment in one tall triangle, so each keeps its own ultimate."""
    ages = max((triangle.ages for triangle in triangles), key=len)
    stacked = np.full((sum(len(triangle.cumulative) for triangle in triangles), len(ages)), np.nan)
    row = 0
    for triangle in triangles:
        height, width = triangle.cumulative.shape
        stacked[row : row + height, :width] = triangle.cumulative
        row += height
    return Triangle(stacked, ages, triangles[0].origin_months)
