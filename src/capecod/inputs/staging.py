"""Give a source's columns our names and types, and refuse any value that cannot be read."""

from dataclasses import dataclass

import duckdb

from capecod.config.model import suggest
from capecod.config.sources import Losses, Premiums
from capecod.errors import InputError
from capecod.inputs.sources import open_source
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

    def run(self, db: Connection, sql: str) -> None:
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
    selected += [f"null::double as {name}" for name, column in columns.items() if not column]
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
