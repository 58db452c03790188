"""Open a source as a DuckDB view, whatever kind of file or server holds it."""

import csv
import lzma
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from capecod.config.addresses import Address
from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.hashes import file_hashes, rows_hash
from capecod.inputs.reading.copies import find_copies
from capecod.inputs.reading.csv_files import read_csv
from capecod.inputs.reading.frames import digest, to_arrow
from capecod.inputs.reading.layouts import lay_out
from capecod.inputs.reading.listing import list_files
from capecod.inputs.reading.parquet_files import open_parquet
from capecod.inputs.reading.raw import PLACE, ROW, Raw, types_of
from capecod.inputs.reading.sheets import Fits, load_sheets
from capecod.inputs.warehouses.buckets import open_bucket
from capecod.inputs.warehouses.databases import fetch_rows
from capecod.inputs.warehouses.duckdb_files import database_rows
from capecod.sql import Connection, literal

DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
SETTINGS = {
    "table": ("duckdb", "excel", "postgresql", "odbc"),
    "query": ("duckdb", "postgresql", "odbc"),
    "sheet": ("excel",),
    "range": ("excel", "csv"),
}


def find_files(source: Path | Address | None) -> list[Path]:
    """The files that a source names: itself, those in its folder, or those that match it."""
    files = list_files(source).files if isinstance(source, Path) else []
    return list(dict.fromkeys(file.path for file in files))


def fingerprints(raw: Raw, frame: Any = None) -> dict[str, str]:
    """The SHA-256 of each file or set of rows that was read."""
    return {raw.name: digest(frame)} if frame is not None else file_hashes(raw.files) | raw.hashes


@contextmanager
def reading(path: Path | Address | str) -> Iterator[None]:
    """Turn a failure to read into a message that names the file."""
    try:
        yield
    except UnicodeError as error:
        raise InputError(
            f"Cannot read {path}: {error}. Correct 'encoding' in the config."
        ) from None
    except (duckdb.Error, OSError, pa.ArrowException, csv.Error, *DAMAGED) as error:
        cause = str(error).split("\n")[0]
        raise InputError(f"Cannot read {path}: {cause}") from None


def kind_of(source: Path | Address) -> str:
    return source.kind if isinstance(source, Address) else list_files(source).kind


def open_source(
    db: Connection,
    view: str,
    section: str,
    source: Source,
    frame: Any,
    fits: Fits,
    labels: Collection[str],
    ragged: bool = False,
    amount: str | None = None,
    most_rows: int | None = None,
) -> Raw:
    """The source's rows under its own columns. In a sheet, the first row that `fits` names them.

    A database is asked for no more than about `most_rows`.
    """
    if frame is not None:
        raw = Raw(view, f"The {section} DataFrame", section, {})
        with reading(raw.name):
            db.register(f"{view}_frame", to_arrow(raw, frame, source))
            return _numbered(db, raw, f"{view}_frame")
    if source.source is None:
        raise InputError(f'[{section}] names no file. Add source = "..." to it.')
    raw = Raw(view, str(source.source), section, {})
    rows_name = f"{raw.name}, {source.table or 'query'} for {amount or section}"
    if isinstance(source.source, Address):
        _check_settings(raw, source, source.source.kind)
        with reading(raw.name):
            if source.source.kind == "s3":
                return open_bucket(db, raw, source.source, fits, labels)
            rows = fetch_rows(db, source.source, source.table, source.query, most_rows)
            raw.name, raw.hashes = rows_name, {rows_name: rows_hash(db, rows)}
            return _numbered(db, raw, f"({rows})")
    listing = list_files(source.source)
    files, kind = [file.path for file in listing.files], listing.kind
    raw.findings, raw.files = listing.findings, list(dict.fromkeys(files))
    _check_settings(raw, source, kind)
    with reading(raw.name):
        if kind == "duckdb":
            return _numbered(db, raw, f"({database_rows(db, raw, files, source)})")
        if kind == "parquet":
            open_parquet(db, raw, files, fits, labels)
            return raw
        opened = (
            read_csv(file, source.encoding, fits, ragged) if kind == "csv" else file.path
            for file in listing.files
        )
        sheets = (each for file in opened for each in lay_out(file, source, fits, labels, amount))
        load_sheets(db, raw, sheets, labels)
        if len(files) > 1 and (is_copy := find_copies(db, raw, raw.view, raw.types)):
            db.execute(f"delete from {raw.view} where {is_copy}")
    if source.sheet:
        raw.name += f", sheet '{', '.join(source.sheets)}'"
    return raw


def _check_settings(raw: Raw, source: Source, kind: str) -> None:
    for setting, needs in SETTINGS.items():
        if getattr(source, setting) and kind not in needs:
            raise InputError(
                f"{raw.name} has no {setting}. Remove '{setting}' from [{raw.section}]."
            )


def _numbered(db: Connection, raw: Raw, rows: str) -> Raw:
    db.execute(
        f"create view {raw.view} as select *, {literal(raw.name)} as {PLACE}, "
        f"row_number() over () as {ROW} from {rows}"
    )
    raw.types = types_of(db, raw.view)
    return raw
