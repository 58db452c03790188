"""Give a source's columns our names and types, and refuse any value that cannot be read."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import duckdb

from capecod.config.model import Config, suggest
from capecod.config.sources import Losses, Premiums
from capecod.errors import InputError
from capecod.inputs.sources import fingerprints, open_source, reading
from capecod.sql import Connection, identifier

UNREADABLE = "capecod: unreadable value"
EXPECTED = {"text": "a name", "date": "a date such as 2024-12-31", "amount": "a number"}
KINDS = {
    "line": "text",
    "segment": "text",
    "origin": "date",
    "valuation": "date",
    "paid": "amount",
    "reported": "amount",
    "premium": "amount",
    "claim_count": "amount",
    "claim": "text",
    "on_level_factor": "amount",
    "effective": "date",
    "change": "amount",
}


@dataclass(frozen=True)
class Field:
    """How one of our columns is read from the source."""

    name: str
    column: str
    value: str
    unreadable: str


@dataclass(frozen=True)
class Staged:
    source: Losses | Premiums
    raw: str
    fields: list[Field]

    @property
    def name(self) -> str:
        return str(self.source.source)

    @property
    def findings(self) -> list[tuple[str, str, str]]:
        return []

    def fingerprints(self) -> dict[str, str]:
        return fingerprints(self.source)

    def run(self, db: Connection, sql: str) -> None:
        with reading(self.source.source):
            self._run(db, sql)

    def _run(self, db: Connection, sql: str) -> None:
        """Run SQL that reads the staged rows. The bad row is sought only once one is met."""
        try:
            db.execute(sql)
        except duckdb.Error as error:
            if UNREADABLE not in str(error):
                raise
            raise self._first_unreadable(db) from None

    def _first_unreadable(self, db: Connection) -> InputError:
        for field in self.fields:
            found = db.execute(
                f"select capecod_row, {identifier(field.column)}::varchar "
                f"from (select row_number() over () as capecod_row, * from {self.raw}) "
                f"where {field.unreadable} limit 1"
            ).fetchall()
            for row, text in found:
                value = "is empty" if text is None else f"holds '{text}'"
                return InputError(
                    f"{self.source.source}, data row {row}: column '{field.column}' {value}, "
                    f"where {EXPECTED[KINDS[field.name]]} belongs. Correct the row."
                )
        return InputError(f"{self.source.source} changed while it was read. Run again.")


def stage_book(
    db: Connection, config: Config, as_of: date, frames: Mapping[str, Any]
) -> dict[str, Staged]:
    """Create the views `loss_rows`, `premium_rows` and, if configured, `rate_change_rows`."""
    views = {"losses": "loss_rows", "premiums": "premium_rows", "rate_changes": "rate_change_rows"}
    sources = {section: getattr(config, section, None) for section in views}
    return {name: stage(db, views[name], source) for name, source in sources.items() if source}


def stage(db: Connection, view: str, source: Losses | Premiums) -> Staged:
    """Create `view` over the source, with our names and types."""
    raw = f"{view}_source"
    open_source(db, raw, source)
    columns = _match_columns(source, db.table(raw).columns)
    fields = [_field(name, column) for name, column in columns.items() if column]
    selected = [
        f"if({field.unreadable}, error('{UNREADABLE}'), {field.value}) as {field.name}"
        for field in fields
    ]
    selected += [
        f"null::{'varchar' if KINDS[name] == 'text' else 'double'} as {name}"
        for name, column in columns.items()
        if not column
    ]
    db.execute(f"create view {view} as select {', '.join(selected)} from {raw}")
    return Staged(source, raw, fields)


def _field(name: str, column: str) -> Field:
    raw = identifier(column)
    if KINDS[name] == "text":
        value = f"nullif(trim({raw}::varchar), '')"
        return Field(name, column, value, f"{value} is null")
    if KINDS[name] == "date":
        value = f"try_cast({raw} as date)"
        return Field(name, column, value, f"not coalesce(year({value}) between 1900 and 2200, 0)")
    # Data frames write an unknown amount as NaN.
    number = f"try_cast({raw} as double)"
    readable = f"{raw} is null or coalesce(isnan({number}) or abs({number}) < 1e20, false)"
    return Field(name, column, f"if(isnan({number}), null, {number})", f"not ({readable})")


def _match_columns(source: Losses | Premiums, present: list[str]) -> dict[str, str | None]:
    """The source's column for each of ours. Only paid or reported may be absent."""
    section = type(source).__name__.lower()
    by_fold = {column.strip().casefold(): column for column in present}
    matched = {}
    for name, given in source.columns:
        matched[name] = by_fold.get((given or name).strip().casefold())
        has_other = name == "paid" or (name == "reported" and matched["paid"])
        has_other = has_other or name in ("claim", "claim_count", "on_level_factor")
        has_other = has_other or (section == "ratechanges" and KINDS[name] == "text")
        if not matched[name] and (given or not has_other):
            wanted = (
                "'paid' or 'reported'" if name == "reported" and not given else f"'{given or name}'"
            )
            raise InputError(
                f"{source.source} has no column {wanted}.{suggest(given or name, present)} "
                f"Its columns are: {', '.join(present)}. "
                f'Name the right one under [{section}]: columns = {{ {name} = "..." }}.'
            )
    return matched
