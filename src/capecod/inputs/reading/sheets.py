"""CSV files and Excel sheets, loaded as text below their header. Guessed types would misread."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from capecod.errors import InputError
from capecod.inputs.reading.listing import partitions_of
from capecod.inputs.reading.raw import PLACE, ROW, Finding, Raw, fold, types_of
from capecod.sql import Connection, identifier, literal

HEADER_WITHIN = 100

Fits = Callable[[Sequence[str]], bool]


@dataclass
class Sheet:
    """One file's or sheet's rows. Each batch holds the named columns and then the row numbers."""

    path: Path
    place: str
    names: list[str]
    batches: Iterator[pa.Table]
    findings: list[Finding] = field(default_factory=list)
    comma_separated: bool = False
    unknown_code_page: bool = False
    # The rows down to the header, and the words above the table.
    top: list[list[str]] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)


def find_header(rows: Sequence[Sequence[str]], fits: Fits) -> tuple[bool, int, int]:
    """Whether any row fits as a header, its filled cells, and its position: else the fullest."""
    scores = [(fits(row), sum(1 for cell in row if cell.strip())) for row in rows[:HEADER_WITHIN]]
    best = next((score for score in scores if score[0]), max(scores, default=(False, 0)))
    return (*best, scores.index(best) if scores else 0)


def batch_of(names: list[str], rows: Iterable[tuple[int, Sequence[str]]]) -> pa.Table:
    rows = list(rows)
    columns = [
        pa.array([cells[at] if at < len(cells) else "" for _, cells in rows], pa.string())
        for at in range(len(names))
    ]
    return pa.table([*columns, pa.array([row for row, _ in rows], pa.int64())], [*names, ROW])


def load_sheets(db: Connection, raw: Raw, sheets: Iterable[Sheet], labels: Collection[str]) -> None:
    """Fill the raw view from sheets that have the same columns, in any order."""
    table, first = f"{raw.view}_text", None
    for sheet in sheets:
        folders = partitions_of(sheet.path).items()
        partitions = {key: value or "" for key, value in folders if fold(key) in labels}
        columns = {fold(name): literal(value) for name, value in partitions.items()}
        if first is None:
            own = [name for name in partitions if fold(name) not in map(fold, sheet.names)]
            first = [*sheet.names, *own]
            declared = ", ".join(f"{identifier(name)} varchar" for name in first)
            db.execute(f"create table {table} ({declared}, {PLACE} varchar, {ROW} bigint)")
        columns |= {fold(name): _trimmed(name) for name in sheet.names}
        if differing := columns.keys() ^ set(map(fold, first)):
            raise InputError(
                f"{sheet.place} and the other files of {raw.name} differ in column "
                f"'{min(differing)}'. Give them all the same columns."
            )
        values = [_trimmed(name) if name in sheet.names else columns[fold(name)] for name in first]
        for batch in sheet.batches:
            db.register("batch", batch)
            db.execute(
                f"insert into {table} select {', '.join(values)}, {literal(sheet.place)}, {ROW} "
                "from batch"
            )
            db.unregister("batch")
        raw.findings += sheet.findings
        raw.titles += sheet.titles or map(" ".join, sheet.top[:-1])
        raw.comma_separated |= sheet.comma_separated
        raw.unknown_code_page |= sheet.unknown_code_page
    raw.is_sheet, raw.types = True, types_of(db, table)
    filled = ", ".join(map(identifier, raw.types))
    db.execute(f"delete from {table} where coalesce({filled}) is null")
    raw.view = table


def _trimmed(name: str) -> str:
    return f"nullif(unpadded({identifier(name)}), '')"
