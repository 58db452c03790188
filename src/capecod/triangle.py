"""One loss triangle, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from capecod.arrays import Flags, Floats, Ints

Basis = Literal["paid", "reported"]


@dataclass(frozen=True, eq=False)
class Triangle:
    """Cumulative losses, origins down and ages across.

    NaN is a cell that is unknown or not yet due; 0 is zero. Every origin stands at 0 at age 0.
    `ages` are months from the start of the origin period, which is `origin_months` long.
    Curves and blended link ratios leave out the movement into a cell that is `excluded`.
    An underwriting period's accidents run on for the `policy_months` of its last policies.
    """

    cumulative: Floats
    ages: Ints
    origin_months: int = 12
    excluded: Flags | None = None
    policy_months: float = 0.0

    def __post_init__(self) -> None:
        # One layout, so that kernels compile once.
        object.__setattr__(
            self, "cumulative", np.array(self.cumulative, np.float64, order="C", copy=None)
        )
        object.__setattr__(self, "ages", np.asarray(self.ages, dtype=np.int64))
        if self.cumulative.ndim != 2 or self.cumulative.shape[1] != len(self.ages):
            raise ValueError("cumulative needs one row per origin and one column per age")

    @property
    def spread(self) -> tuple[int, float]:
        """The origin's and the policies' months, which say when the accidents happen."""
        return int(self.origin_months), float(self.policy_months)

    @cached_property
    def known(self) -> Flags:
        """Which cells hold a balance."""
        return ~np.isnan(self.cumulative)

    @cached_property
    def latest_column(self) -> Ints:
        """Each origin's last known column, or -1 where it has none."""
        return (self.known * np.arange(1, len(self.ages) + 1)).max(axis=1) - 1

    @cached_property
    def latest(self) -> Floats:
        """Each origin's last known balance, or NaN where it has none."""
        return self.cumulative[np.arange(len(self.cumulative)), self.latest_column]


def mended(triangle: Triangle) -> Triangle:
    """A triangle that a curve can be fitted to without seeing the excluded movements.

    An origin ends before those that it ends with. Any other takes the average factor of the rest,
    and the cells before it are scaled to match.
    """
    if triangle.excluded is None:
        return triangle
    cells, excluded = triangle.cumulative.copy(), triangle.excluded & triangle.known
    kept = triangle.known & ~excluded
    cells[kept[:, ::-1].cumsum(axis=1)[:, ::-1] == 0] = np.nan
    for column in np.flatnonzero(excluded[:, 1:].any(axis=0))[::-1] + 1:
        others = kept[:, column] & triangle.known[:, column - 1]
        before, after = triangle.cumulative[others, column - 1 : column + 1].sum(axis=0)
        for row in np.flatnonzero(excluded[:, column] & ~np.isnan(cells[:, column])):
            if not (before > 0 and after > 0):
                cells[row, column:] = np.nan
                continue
            start, was = cells[row, column] * before / after, cells[row, column - 1]
            cells[row, :column] *= start / was if was > 0 else 1.0
            cells[row, column - 1] = start
    return replace(triangle, cumulative=cells, excluded=None)


def stack(triangles: Sequence[Triangle]) -> Triangle:
    """Every origin of every segment in one tall triangle, so each keeps its own ultimate."""
    ages = max((triangle.ages for triangle in triangles), key=len)
    stacked = np.full((sum(len(triangle.cumulative) for triangle in triangles), len(ages)), np.nan)
    row = 0
    for triangle in triangles:
        height, width = triangle.cumulative.shape
        stacked[row : row + height, :width] = mended(triangle).cumulative
        row += height
    return replace(triangles[0], cumulative=stacked, ages=ages, excluded=None)
