"""An actuary's judgement of one segment, and the origins and cells that it bears on."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Generic, Literal, TypeVar

import numpy as np

from capecod.arrays import Flags, Floats, Ints, Months

Kind = Literal["exclude", "factor", "tail", "a_priori", "weights", "ultimate", "event", "cession"]
T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, eq=False)
class Pair(Generic[T]):
    """What the data indicate, and what judgement makes of it where any bears on it."""

    indicated: T
    judged: T | None = None

    @property
    def selected(self) -> T:
        return self.indicated if self.judged is None else self.judged

    def map(self, function: Callable[[T], U]) -> "Pair[U]":
        return Pair(
            function(self.indicated), None if self.judged is None else function(self.judged)
        )


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One row of `judgements`."""

    kind: Kind
    line_wide: bool
    basis: str | None = None
    origin: date | None = None
    age: int | None = None
    valuation: date | None = None
    min_age: int | None = None
    max_age: int | None = None
    value: float | None = None
    methods: str | None = None  # JSON
    paid_weight: float | None = None
    paid: float | None = None
    reported: float | None = None
    author: str
    reason: str

    @property
    def precedence(self) -> tuple[bool, ...]:
        """Where entries overlap, the more specific one holds."""
        ranged = (self.min_age, self.max_age) != (None, None)
        return not self.line_wide, self.origin is not None, ranged, self.basis is not None

    def covers(self, origins: Months, ages: Ints) -> Flags:
        """Which of these origins, of these ages on the as-of date, it names."""
        if self.origin:
            return origins == np.datetime64(self.origin, "M")
        return (ages >= (self.min_age or 0)) & (ages <= (self.max_age or ages.max()))

    def link_ends(self, origins: Months, ages: Ints) -> Flags:
        """The cells of a triangle with these ages that end a link which it excludes."""
        if self.valuation:
            return origins[:, None] + ages - 1 == np.datetime64(self.valuation, "M")
        columns = np.full(len(ages), True) if self.age is None else np.r_[0, ages[:-1]] == self.age
        return self.covers(origins, ages)[:, None] & columns


@dataclass(frozen=True, eq=False)
class Judgement:
    """A segment's entries, laid against its origins and their ages on the as-of date."""

    entries: tuple[Entry, ...]
    origins: Months
    ages: Ints

    @property
    def bears_on_patterns(self) -> bool:
        return any(entry.kind in ("exclude", "factor", "tail", "event") for entry in self.entries)

    def of(self, *kinds: Kind, basis: str | None = None) -> list[Entry]:
        """The entries of these kinds that bear on a basis, the most specific last."""
        if not self.entries:
            return []
        found = (e for e in self.entries if e.kind in kinds and e.basis in (None, basis or e.basis))
        return sorted(found, key=lambda entry: entry.precedence)

    def link_ends(self, basis: str, ages: Ints) -> Flags | None:
        """The cells that end an excluded link, or None if there are none."""
        cells = [entry.link_ends(self.origins, ages) for entry in self.of("exclude", basis=basis)]
        return np.logical_or.reduce(cells) if cells else None

    def whole_origins(self, *kinds: Kind, basis: str) -> Flags | None:
        """The origins that entries of these kinds name whole, or None if there are none."""
        whole = [e.origin for e in self.of(*kinds, basis=basis) if e.origin and e.age is None]
        found = np.isin(self.origins, np.array(whole, "datetime64[M]")) if whole else None
        return found if found is not None and found.any() else None

    def values(self, kind: Kind, default: Floats, basis: str | None = None) -> Floats:
        """Each origin's judged a priori, paid weight, ultimate or cession, or else the default."""
        for entry in self.of(kind, basis=basis):
            value = entry.paid_weight if kind == "weights" else entry.value
            if value is not None:
                default = np.where(entry.covers(self.origins, self.ages), value, default)
        return default

    def method_weights(self, default: str, basis: str) -> dict[str, Floats]:
        """Each method's weight by origin."""
        weights = {default: np.ones(len(self.origins))}
        for entry in self.of("weights", basis=basis):
            if entry.methods:
                given, covered = json.loads(entry.methods), entry.covers(self.origins, self.ages)
                weights = {
                    method: np.where(covered, given.get(method, 0.0), weights.get(method, 0.0))
                    for method in weights | given
                }
        return weights

    def reasons(self, moved: Flags) -> list[str | None]:
        """Why each origin that has `moved` differs from its indication."""
        found: list[str | None] = [None] * len(moved)
        covered = {entry: entry.covers(self.origins, self.ages) for entry in self.entries}
        for row in np.flatnonzero(moved):
            overrides = [entry for entry in self.of("ultimate") if covered[entry][row]]
            # What changes the pattern changes every origin's used premium, and so every a priori.
            bearing = overrides or [
                entry
                for entry in self.entries
                if entry.kind != "cession"
                and (covered[entry][row] or entry.kind in ("exclude", "event"))
            ]
            found[row] = " | ".join(dict.fromkeys(entry.reason for entry in bearing))
        return found
