"""The book as the steps of the close see it: segments of triangles on one calendar."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from capecod.adjustments.inflation import average_level
from capecod.arrays import Floats, Ints, Months
from capecod.judgement import Entry, Judgement
from capecod.large.setting_aside import SetAside
from capecod.season import Season
from capecod.triangle import Basis, Triangle

BASES: tuple[Basis, ...] = ("paid", "reported")


class Key(NamedTuple):
    """Names a segment, or a whole line when `segment` is None, or with no line the book."""

    line: str
    segment: str | None = None

    def __str__(self) -> str:
        return (self.line or "book") if self.segment is None else f"{self.line}/{self.segment}"


BOOK = Key("")


@dataclass(frozen=True)
class Grid:
    """The calendar that every segment shares. Valuations step back from the as-of date."""

    origin_months: int
    development_months: int
    newest_origin: np.datetime64  # the month that starts the origin holding the as-of date
    newest_age: int  # that origin's age on the as-of date

    def ages(self, through: int) -> Ints:
        """Every age on the grid, up to the first that is at least `through`."""
        step = self.development_months
        return np.arange((self.newest_age - 1) % step + 1, through + step, step)

    def age_of(self, origins: Months) -> Ints:
        """The origins' ages on the as-of date."""
        return (self.newest_origin - origins).astype(np.int64) + self.newest_age

    def label(self, origin: np.datetime64) -> str:
        """An origin as an actuary writes it: 2024, 2024Q3 or, failing those, its first month."""
        year, month = divmod(int(origin.astype(np.int64)), 12)
        if self.origin_months == 12 and month == 0:
            return str(1970 + year)
        if self.origin_months == 3 and month % 3 == 0:
            return f"{1970 + year}Q{month // 3 + 1}"
        return str(origin)

    def labels(self, origins: Months) -> str:
        """Some origins, named for a message."""
        named = ", ".join(self.label(origin) for origin in origins[:6])
        return named if len(origins) <= 6 else f"{named} and {len(origins) - 6} more"


@dataclass(frozen=True, eq=False)
class Segment:
    """One segment's data, from its first origin to its last with none skipped.

    The triangles' ages are `grid.ages(age of the first origin)`. There is one for each basis
    on which the segment has a balance, or for each basis of the book if it has none at all.
    """

    key: Key
    grid: Grid
    origins: Months
    premium: Floats  # earned by the as-of date, or written if `policy_months`; NaN where missing
    triangles: Mapping[Basis, Triangle]  # net of any excess over the large-loss cap
    excess: Mapping[Basis, Triangle] = field(default_factory=dict)
    claim_counts: Triangle | None = None
    on_level_factor: Floats | float = np.nan  # NaN where none is given
    predictors: Mapping[str, Floats] = field(default_factory=dict)  # by origin; NaN where missing
    entries: tuple[Entry, ...] = ()  # of judgement
    season: Season = field(default_factory=Season)
    is_exposure: bool = False  # `premium` is payroll or the like, in a unit of its own
    ceded: Mapping[Basis, Triangle] = field(
        default_factory=dict
    )  # on each basis that the book cedes
    ceded_premium: Floats | float = np.nan
    closed_counts: Triangle | None = None
    prices: Floats | None = None  # by month end from the first origin's start; 1 on the as-of date
    groups: Mapping[str, str] = field(default_factory=dict)
    # Once events and large movements are taken out of `triangles`, these hold what was there.
    given: Mapping[Basis, Triangle] | None = None
    large: SetAside | None = None
    events: Floats | float = 0.0  # their ultimates, by origin
    # With a price index, `triangles` are at today's prices. This takes their latest back.
    deflation: Mapping[Basis, Floats] = field(default_factory=dict)
    before_large: Mapping[Basis, Triangle] | None = None

    @property
    def actual(self) -> Mapping[Basis, Triangle]:
        """The triangles with nothing set aside."""
        return self.given or self.triangles

    @property
    def with_large(self) -> Mapping[Basis, Triangle]:
        """The triangles that the fits see, with their large movements still in them."""
        return self.before_large or self.triangles

    @property
    def spread(self) -> tuple[int, float]:
        """The origin's months, and those of the policies if it is an underwriting period."""
        return next(iter(self.triangles.values())).spread

    @property
    def policy_months(self) -> float:
        return self.spread[1]

    @property
    def added_back(self) -> Floats | float:
        """What an ultimate from `triangles` lacks, by origin."""
        return self.events + (self.large.to_date - self.large.spread_to_date if self.large else 0.0)

    def at_stake(self, amounts: Floats) -> tuple[np.datetime64, float]:
        """The origin with the most of these amounts, and their total."""
        return self.origins[np.abs(amounts).argmax()], float(np.abs(amounts).sum())

    @cached_property
    def judgement(self) -> Judgement:
        return Judgement(self.entries, self.origins, self.ages)

    def excluding(self, entries: Iterable[Entry]) -> "Segment":
        """The segment with the links that these entries exclude marked in its triangles."""
        judgement = Judgement(tuple(entries), self.origins, self.ages)
        triangles = {
            basis: replace(triangle, excluded=judgement.link_ends(basis, triangle.ages))
            for basis, triangle in self.triangles.items()
        }
        return replace(self, triangles=triangles)

    @cached_property
    def ages(self) -> Ints:
        """Each origin's age on the as-of date."""
        return self.grid.age_of(self.origins)

    @cached_property
    def earned(self) -> Floats:
        """The share of each whole origin's losses that is reserved: what is earned, or written."""
        return self.season.losses_by(self.origins, self.ages, self.grid.origin_months)

    @cached_property
    def unearned(self) -> Floats:
        """The share of what is reserved that comes from accidents after the as-of date."""
        shares = np.zeros(len(self.origins))
        for row in np.flatnonzero(self.ages < sum(self.spread)).tolist():
            losses = self.accidents_of(row)
            shares[row] = losses[self.ages[row] :].sum() / losses.sum()
        return shares

    def accidents_of(self, row: int) -> Floats:
        """The relative losses of one underwriting period's policies, by month of accident."""
        origin, width = self.origins[row], self.grid.origin_months
        written = self.season.premium_in(origin, width) * (np.arange(width) < self.ages[row])
        if self.season.written is not None and self.season.written[row].any():
            written = self.season.written[row]
        return self.season.by_accident_month(origin, written, self.policy_months)

    @cached_property
    def price_levels(self) -> Floats:
        """The average of `prices` over each origin's period, as far as it has run."""
        assert self.prices is not None
        starts = (self.origins - self.origins[0]).astype(np.int64)
        return average_level(
            self.prices, starts, starts + np.minimum(self.ages, self.grid.origin_months)
        )

    @cached_property
    def full_premium(self) -> Floats:
        """Premium grossed up to whole periods, to match a pattern; NaN unless positive."""
        share = self.season.premium_by(self.origins, self.ages, self.grid.origin_months)
        return np.where(self.premium > 0, self.premium / share, np.nan)
