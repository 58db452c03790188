"""How a segment's accidents and premium fall within the year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from capecod.accident_date import incurred_share
from capecod.arrays import Floats, Ints, Months


def even() -> Floats:
    """The same weight in each calendar month."""
    return np.ones(12)


def calendar_months(origins: Months, origin_months: int) -> Ints:
    """(origins, origin months): each month's place in the calendar year, from 0 for January."""
    return (origins.astype(np.int64)[:, None] + np.arange(origin_months)) % 12


def cover_by_month(start: int, months: int, policy_months: float, season: Floats) -> Floats:
    """(starting months, accident months): the share of a term in each, times its season."""
    ends = np.arange(months + math.ceil(policy_months) + 1)
    ages = np.maximum(ends - np.arange(months)[:, None], 0)
    return np.diff(incurred_share(ages, 1, policy_months)) * season[(start + ends[:-1]) % 12]


@dataclass(frozen=True, eq=False)
class Season:
    """By default both are spread evenly. The weights are by calendar month, January first.

    In an underwriting period a month is that in which policies start, except in `by_accident`.
    """

    relativities: Floats = field(default_factory=even)  # a month's loss ratio over the year's
    premium: Floats = field(default_factory=even)  # over the average month of its origin period
    # What the sources date more finely than by origin: `premium` and the latest `paid` and
    # `reported`. Each is (origins, origin months), and NaN in a month that has no row.
    dated: Mapping[str, Floats] = field(default_factory=dict)
    by_accident: Floats = field(default_factory=even)  # how losses fall within a policy's term
    written: Floats | None = None  # (origins, origin months): underwriting premium, if it is dated

    @cached_property
    def is_even(self) -> bool:
        return all(
            (each == 1).all() for each in (self.relativities, self.premium, self.by_accident)
        )

    def accidents(self, origin: np.datetime64, origin_months: int) -> Floats:
        """The relative losses of each month of one origin period."""
        months = calendar_months(np.array([origin]), origin_months)[0]
        return (self.relativities * self.premium)[months]

    def losses_by(self, origins: Months, ages: Ints, origin_months: int) -> Floats:
        """The share of each origin's losses that comes from accidents up to its age."""
        return self._share(self.relativities * self.premium, origins, ages, origin_months)

    def incurred_by(
        self, origin: np.datetime64, ages: Ints, origin_months: int, policy_months: float
    ) -> Floats:
        """The share of one whole origin's losses whose accidents have happened by each age."""
        if not policy_months:
            return self.losses_by(np.full(len(ages), origin), ages, origin_months)
        incurred = self.by_accident_month(
            origin, self.premium_in(origin, origin_months), policy_months
        ).cumsum()
        return incurred[np.minimum(ages, len(incurred)) - 1] / incurred[-1]

    def premium_in(self, origin: np.datetime64, origin_months: int) -> Floats:
        """The usual weight of each month of one origin period."""
        return self.premium[calendar_months(np.array([origin]), origin_months)[0]]

    def by_accident_month(
        self, origin: np.datetime64, written: Floats, policy_months: float
    ) -> Floats:
        """An underwriting period's relative losses, from what is `written` in each month."""
        start, months = int(origin.astype(np.int64)), len(written)
        cover = cover_by_month(start, months, policy_months, self.by_accident)
        losses = written * self.relativities[(start + np.arange(months)) % 12]
        return losses @ (cover / cover.sum(axis=1, keepdims=True))

    def premium_by(self, origins: Months, ages: Ints, origin_months: int) -> Floats:
        """The share of each origin's premium that is earned by its age."""
        return self._share(self.premium, origins, ages, origin_months)

    def relativity(self, origins: Months, months: Ints | int) -> Floats:
        """The loss ratio of so many months from each origin's start, over the year's."""
        if self.is_even:
            return np.ones(len(origins))
        losses = _sums(self.relativities * self.premium, origins, months)
        return np.where(months == 12, 1.0, losses / _sums(self.premium, origins, months))

    def _share(self, weights: Floats, origins: Months, ages: Ints, origin_months: int) -> Floats:
        if self.is_even:
            return np.minimum(ages / origin_months, 1.0)
        passed = np.minimum(ages, origin_months)
        return _sums(weights, origins, passed) / _sums(weights, origins, origin_months)


def _sums(weights: Floats, starts: Months, months: Ints | int) -> Floats:
    """The weight of up to twelve months from each start."""
    running, first = np.cumsum(np.concatenate(([0], weights, weights))), starts.astype(int) % 12
    return running[first + months] - running[first]
