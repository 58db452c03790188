"""A source's rows under its own column names, and how those names are matched to ours."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from capecod.config.model import suggest
from capecod.errors import InputError
from capecod.sql import Connection, identifier

# Two columns of every raw view: the file or sheet, and the row as its owner sees it.
PLACE, ROW = "capecod_place", "capecod_row"
WHERE = f"{PLACE} || ', row ' || {ROW}"
BLANKS = " \t\r\n\0\u00a0\u2007\u200b\u202f\u3000\ufeff"

Finding = tuple[str, str, str]


@dataclass
class Raw:
    view: str
    name: str
    section: str
    types: dict[str, str]
    findings: list[Finding] = field(default_factory=list)
    is_sheet: bool = False
    comma_separated: bool = False
    unknown_code_page: bool = False
    titles: list[str] = field(default_factory=list)
    # Why a column cannot be used, where some of the files call it something else.
    renamed: dict[str, str] = field(default_factory=dict)
    # What was read: the local files that are yet to be hashed, and the hashes of all else.
    files: list[Path] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)

    def first(self, db: Connection, column: str, condition: str) -> str | None:
        """Where a condition first holds, and what the column says there."""
        found = db.sql(
            f"select {WHERE}, {identifier(column)}::varchar from {self.view} where {condition} "
            f"order by {PLACE}, {ROW} limit 1"
        ).fetchall()
        return holds(found[0][0], column, found[0][1]) if found else None


def holds(where: str, column: str, text: str | None) -> str:
    return f"{where}: column '{column}' " + (f"holds '{text[:80]}'" if text else "is empty")


def types_of(db: Connection, view: str) -> dict[str, str]:
    described = db.sql(f"describe {view}").fetchall()
    return {name: kind for name, kind, *_ in described if name not in (PLACE, ROW)}


def fold(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def distinct_names(header: Iterable[str]) -> list[str]:
    """Names for a table's columns. A repeat gains spaces, so that it still matches its twin."""
    names: dict[str, str] = {}
    for position, cell in enumerate(header, 1):
        name = cell.replace("\0", "").strip(BLANKS) or f"(unnamed {position})"
        while name.casefold() in names:
            name += " "
        names[name.casefold()] = name
    return list(names.values())


@dataclass(frozen=True)
class Wanted:
    """The columns that a table looks for. It needs one from each of the `required` groups."""

    kinds: Mapping[str, str]
    given: Mapping[str, str | Sequence[str] | None]
    required: Collection[tuple[str, ...]]
    others: str | None = None  # the kind of every other column, if those are wanted too

    def with_others(self, raw: "Raw") -> "Wanted":
        """The same with each named column that is none of ours as other_0, other_1 and so on."""
        if not self.others:
            return self
        ours = self.match(raw).values()
        rest = (each for each in raw.types if each not in ours and not each.startswith("(unnamed"))
        named = {f"other_{at}": column for at, column in enumerate(rest)}
        kinds = {**self.kinds, **dict.fromkeys(named, self.others)}
        return Wanted(kinds, {**self.given, **named}, self.required)

    def headers_of(self, name: str) -> Sequence[str]:
        """One header, or two for a year and its part."""
        given = self.given.get(name)
        return [name] if given is None else [given] if isinstance(given, str) else given

    def header_of(self, name: str) -> str:
        return " + ".join(self.headers_of(name))

    @property
    def labels(self) -> set[str]:
        names = (name for name, kind in self.kinds.items() if kind in ("name", "label"))
        return {fold(self.header_of(name)) for name in names}

    def fits(self, header: Iterable[str]) -> bool:
        present = set(map(fold, header)) - {""}
        return all(
            any(present.issuperset(map(fold, self.headers_of(name))) for name in group)
            for group in self.required
        )

    def match(self, raw: Raw) -> dict[str, str]:
        """The source's column for each of ours that it has."""
        matched = {}
        for name in self.kinds:
            header = self.header_of(name)
            alike = [column for column in raw.types if header and fold(column) == fold(header)]
            alike = [each for each in alike if each.strip().lower() == header.lower()] or alike
            if len(alike) > 1:
                raise InputError(f"{raw.name} has {len(alike)} columns '{header}'. Keep one.")
            if alike and alike[0] in raw.renamed:
                raise InputError(raw.renamed[alike[0]])
            if alike:
                matched[name] = alike[0]
        named = [(name,) for name in self.kinds if self.given.get(name)]
        for group in (*named, *self.required):
            if not matched.keys() & set(group):
                raise self._absent(raw, group)
        return matched

    def _absent(self, raw: Raw, group: tuple[str, ...]) -> InputError:
        headers = [self.header_of(name) or name for name in group]
        hint = " The file is not Unicode: set its 'encoding'." if raw.unknown_code_page else ""
        if "valuation" in group and any(column.isdigit() for column in raw.types):
            hint += ' If ages run across the top, set wide = "paid" or "reported".'
        setting = f'columns = {{ {group[0]} = "..." }}'
        if group[0].startswith("variables"):
            setting = 'variables = ["..."]'
        return InputError(
            f"{raw.name} has no column {' or '.join(map(repr, headers))}."
            f"{suggest(headers[0], raw.types)} Its columns are: {', '.join(raw.types)}. "
            f"Name the right one under [{raw.section}]: {setting}.{hint}"
        )
