"""The tables of a source, and what the values of each column look like."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from capecod.config.addresses import Address
from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.headers import is_all_names, is_familiar, meaning_of, words_of
from capecod.inputs.reading.ages import is_wide_header, position
from capecod.inputs.reading.periods import Period, Spelling
from capecod.inputs.reading.raw import Raw
from capecod.inputs.reading.workbooks import sheet_names
from capecod.inputs.sources import SETTINGS, find_files, kind_of, open_source, reading
from capecod.inputs.warehouses.databases import list_tables
from capecod.sql import Connection, connect, identifier, script, workspace

SAMPLED_ROWS = 50_000
MOST_TABLES = 20  # that are read from a warehouse unasked
SAMPLED_TEXTS = 300
MOST = 0.8  # of a column's cells, which leaves room for totals and notes


@dataclass(eq=False)
class Column:
    """A column's cells in a sample of rows, as text and as numbers."""

    name: str
    texts: pd.Series
    numbers: pd.Series

    @cached_property
    def words(self) -> set[str]:
        return words_of(self.name)

    @cached_property
    def meaning(self) -> str | None:
        # Paid in Year is an amount, and Paid Year is not.
        return meaning_of(self.name, may_be_date=self.is_step or bool(self.periods))

    @property
    def is_step(self) -> bool:
        """Whether the numbers could count periods or months."""
        return self.runs_within(0, 1200)

    @cached_property
    def is_number(self) -> bool:
        return bool(self.numbers.count() > MOST * self.texts.count())

    @cached_property
    def is_whole(self) -> bool:
        return self.is_number and bool((self.numbers.dropna() % 1 == 0).all())

    def runs_within(self, lowest: int, highest: int) -> bool:
        return self.is_whole and lowest <= self.numbers.min() and self.numbers.max() <= highest

    @cached_property
    def periods(self) -> dict[str, Period]:
        """The period that each of some texts means. Empty unless the column holds dates."""
        texts = self.texts.dropna().unique()[:SAMPLED_TEXTS]
        year = date.today().year
        found: dict[str, Period] = {}
        for order in ("dmy", "mdy"):
            read = {text: Spelling(year, dates=order).period(text) for text in texts}
            found |= {
                text: period
                for text, period in read.items()
                if period and year - 100 <= period.first.year <= year + 30
            }
        rows = self.texts[self.texts.isin(texts)]
        return found if rows.isin(found).sum() > MOST * len(rows) else {}

    @property
    def starts(self) -> pd.Series:
        """The number of the first day of each row's period."""
        return self.texts.map({text: each.first.toordinal() for text, each in self.periods.items()})


@dataclass(eq=False)
class Table:
    """A table that was found: where it is, its columns, and any ages or dates across its top."""

    place: dict[str, Any]
    columns: dict[str, Column] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    only_sheet: str = ""  # its name, where a workbook has no other and so needs no place

    @property
    def is_wide(self) -> bool:
        return bool(self.across)

    def repeats(self, headers: Sequence[str]) -> float:
        """The share of rows that are like an earlier one in these columns."""
        keys = pd.DataFrame({header: self.columns[header].texts for header in headers}).dropna()
        return float(keys.duplicated().mean()) if len(keys) else 0.0


def find_tables(source: Path | Address, names: Sequence[str] = ()) -> list[Table]:
    """Each table of a source: a file has one, and a workbook or a database may have many."""
    kind = kind_of(source)
    places: list[dict[str, Any]] = [{}]
    sheets = sheet_names(find_files(source)[0]) if kind == "excel" else []
    if len(sheets) > 1:
        places = [{"sheet": name} for name in sheets]
    elif kind in SETTINGS["query"]:
        places = [{"table": name} for name in names or _table_names(source)]
    tables = []
    for place in places:
        try:
            with workspace() as db, reading(source):
                db.execute(script("reading/text"))
                tables.append(_profile(db, {"source": source} | place))
                tables[-1].only_sheet = sheets[0] if len(sheets) == 1 else ""
        except InputError:
            if len(places) == 1 or names:
                raise
    return tables


def _table_names(source: Path | Address) -> list[str]:
    if isinstance(source, Path):
        with reading(source), connect(find_files(source)[0], read_only=True) as db:
            held = db.sql("select schema, name from (show all tables)").fetchall()
        return [f"{schema}.{name}".removeprefix("main.") for schema, name in held]
    names = list_tables(source)
    if not 0 < len(names) <= MOST_TABLES:
        raise InputError(
            f"{source} shows this login {len(names)} tables. Name those of the losses and the "
            "premiums, each with --table."
        )
    return names


def _open(db: Connection, place: dict[str, Any]) -> Raw:
    """The table under a header that we know, or else under the first row that is all names."""

    def under(view: str, fits: Callable[[list[str]], bool]) -> Raw:
        source, labels = Source(**place), ("line", "segment")
        return open_source(
            db,
            view,
            "losses",
            source,
            None,
            lambda row: fits([*row]),
            labels,
            True,
            most_rows=SAMPLED_ROWS,
        )

    def is_sure(cells: list[str]) -> bool:
        # A row of data may pass for a few ages, but then it holds other numbers too.
        others = [cell for cell in cells if position(cell) is None]
        is_wide = is_wide_header(cells) and not any(_is_number(cell) for cell in others)
        return is_familiar(cells) or is_wide

    raw = under("found", is_sure)
    if raw.is_sheet and not is_sure(list(raw.types)):
        return under("named", lambda cells: is_all_names(cells) or is_wide_header(cells))
    return raw


def _is_number(text: str) -> bool:
    return text.strip().lstrip("-").replace(".", "").replace(",", "").isdigit()


def _profile(db: Connection, place: dict[str, Any]) -> Table:
    raw = _open(db, place)
    headers = list(raw.types)
    table = Table(place)
    if is_wide_header(headers):
        table.across = [at for at in map(position, headers) if at is not None]
        headers = [header for header in headers if position(header) is None]
    db.execute(
        f"set threads = 1; create table sampled as from {raw.view} "
        f"using sample reservoir({SAMPLED_ROWS} rows) repeatable (1)"
    )
    for header in headers:
        cell = f"{identifier(header)}::varchar"
        cells = db.sql(
            f"with cells as (select rowid as at_row, {cell} as cell from sampled) "
            "select text, number from cells left join ("
            "select cell, if(is_unknown(cell), null, cell) as text, "
            "coalesce(read_point(cell), read_comma(cell)) as number "
            "from (select distinct cell from cells)) using (cell) order by at_row"
        ).df()
        table.columns[header] = Column(header, cells["text"], cells["number"].astype(float))
    return table
