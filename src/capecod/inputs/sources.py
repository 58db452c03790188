"""Open a source as a DuckDB view, whatever kind of file holds it."""

import csv
import hashlib
import lzma
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from capecod.config.model import suggest
from capecod.config.sources import Source
from capecod.errors import InputError, SourceBusy
from capecod.inputs.reading.copies import find_copies
from capecod.inputs.reading.csv_files import read_csv
from capecod.inputs.reading.frames import digest, to_arrow
from capecod.inputs.reading.layouts import lay_out
from capecod.inputs.reading.listing import KINDS, list_files
from capecod.inputs.reading.parquet_files import open_parquet
from capecod.inputs.reading.raw import PLACE, ROW, Raw, distinct_names, types_of
from capecod.inputs.reading.sheets import Fits, load_sheets
from capecod.sql import Connection, identifier, literal

DAMAGED = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
SETTINGS = {
    "table": ("duckdb", "excel"),
    "query": ("duckdb",),
    "sheet": ("excel",),
    "range": ("excel", "csv"),
}


def find_files(source: Path | None) -> list[Path]:
    """The files that a source names: itself, those in its folder, or those that match it."""
    return list(dict.fromkeys(file.path for file in list_files(source).files)) if source else []


def fingerprints(source: Source, name: str = "", frame: Any = None) -> dict[str, str]:
    """The SHA-256 of each file of a source. A database, which may be vast, gives size and date."""
    if frame is not None:
        return {name: digest(frame)}
    hashes = {}
    for path in find_files(source.source):
        if KINDS.get(path.suffix.lower()) == "duckdb":
            stat = path.stat()
            modified = datetime.fromtimestamp(stat.st_mtime, UTC).isoformat(timespec="seconds")
            hashes[str(path)] = f"{stat.st_size} bytes, modified {modified}"
            continue
        with reading(path), path.open("rb") as file:
            hashes[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return hashes


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    """Turn a failure to read into a message that names the file."""
    try:
        yield
    except UnicodeError as error:
        raise InputError(
            f"Cannot read {path}: {error}. Correct 'encoding' in the config."
        ) from None
    except (duckdb.Error, OSError, pa.ArrowException, csv.Error, *DAMAGED) as error:
        cause = str(error).split("\n")[0]
        if "Could not set lock" in cause or "being used by another process" in cause:
            raise SourceBusy(
                f"{path} is locked by another program. Run again once it has finished."
            ) from None
        raise InputError(f"Cannot read {path}: {cause}") from None


def kind_of(source: Path) -> str:
    return list_files(source).kind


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
) -> Raw:
    """The source's rows under its own columns. In a sheet, the first row that `fits` names them."""
    if frame is not None:
        raw = Raw(view, f"The {section} DataFrame", section, {})
        with reading(raw.name):
            db.register(f"{view}_frame", to_arrow(raw, frame, source))
            return _numbered(db, raw, f"{view}_frame")
    if source.source is None:
        raise InputError(f'[{section}] names no file. Add source = "..." to it.')
    listing = list_files(source.source)
    raw = Raw(view, str(source.source), section, {}, listing.findings)
    files, kind = [file.path for file in listing.files], listing.kind
    for setting, needs in SETTINGS.items():
        if getattr(source, setting) and kind not in needs:
            raise InputError(f"{raw.name} has no {setting}. Remove '{setting}' from [{section}].")
    with reading(raw.name):
        if kind == "duckdb":
            return _numbered(db, raw, f"({_from_database(db, view, files, source)})")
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


def _numbered(db: Connection, raw: Raw, rows: str) -> Raw:
    db.execute(
        f"create view {raw.view} as select *, {literal(raw.name)} as {PLACE}, "
        f"row_number() over () as {ROW} from {rows}"
    )
    raw.types = types_of(db, raw.view)
    return raw


def _from_database(db: Connection, view: str, files: list[Path], source: Source) -> str:
    if len(files) > 1:
        raise InputError(f"{source.source} matches {len(files)} databases. Name one.")
    database = "source_" + hashlib.sha256(bytes(files[0].resolve())).hexdigest()[:8]
    db.execute(f"attach if not exists {literal(files[0])} as {database} (read_only)")
    if source.query:
        # Copied while the source is the default database, so that its names mean its tables.
        db.execute(f"use {database}")
        rows = db.sql(source.query)
        if rows is None:
            raise InputError(f"The query on {files[0]} gives no rows. Write it as a SELECT.")
        names = ", ".join(map(identifier, distinct_names(rows.columns)))
        db.execute(f"create table memory.{view}_copy ({names}) as {source.query}")
        db.execute("use memory")
        return f"from {view}_copy"
    tables = {
        name if schema == "main" else f"{schema}.{name}": f"{identifier(schema)}.{identifier(name)}"
        for schema, name in db.execute(
            "select table_schema, table_name from information_schema.tables "
            f"where table_catalog = '{database}' order by all"
        ).fetchall()
    }
    wanted = (source.table or "").casefold().removeprefix("main.")
    for name, qualified in tables.items():
        if name.casefold() == wanted:
            return f"from {database}.{qualified}"
    problem = (
        f"has no table '{source.table}'" if wanted else "needs 'table' or 'query' in the config"
    )
    held = ", ".join(tables) or "nothing"
    raise InputError(f"{files[0]} {problem}.{suggest(wanted, tables)} It holds: {held}.")
