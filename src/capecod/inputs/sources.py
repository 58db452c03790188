"""Open a source as a DuckDB view, whatever kind of file holds it."""

import csv
import glob
import hashlib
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
from capecod.inputs.reading.csv_files import read_csv
from capecod.inputs.reading.grids import cell_text
from capecod.inputs.reading.layouts import lay_out
from capecod.inputs.reading.raw import PLACE, ROW, Raw, distinct_names, types_of
from capecod.inputs.reading.sheets import Fits, load_sheets
from capecod.sql import Connection, exact_path, identifier, literal

KINDS = {
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), "csv"),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), "excel"),
    **dict.fromkeys((".duckdb", ".ddb", ".db"), "duckdb"),
}
SETTINGS = {
    "table": ("duckdb", "excel"),
    "query": ("duckdb",),
    "sheet": ("excel",),
    "range": ("excel", "csv"),
}


def find_files(source: Path | None) -> list[Path]:
    """The files that a source names: itself, those in its folder, or those that match it."""
    if source is None:
        return []
    if source.is_file():
        return [source]
    if source.is_dir():
        found = [path for path in source.rglob("*") if path.suffix.lower() in KINDS]
        found = [path for path in found if not _is_hidden(path.relative_to(source))]
        found = [path for path in found if path.suffix.lower() != ".txt"]  # notes, most likely
    else:
        # Folders that exist are taken as written, so a bracket in their names is no pattern.
        root = next(parent for parent in source.parents if parent.is_dir())
        pattern = str(source.relative_to(root))
        found = [root / name for name in glob.glob(pattern, root_dir=root, recursive=True)]  # noqa: PTH207
    files = sorted(path for path in found if path.is_file() and not path.name.startswith("~$"))
    if not files:
        raise InputError(
            f"No data file found at {source}. Correct 'source' in the config: "
            "it is relative to the config's own folder."
        )
    return files


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "_", "~$")) for part in path.parts)


def fingerprints(source: Source, name: str = "", frame: Any = None) -> dict[str, str]:
    """The SHA-256 of each file of a source. A database, which may be vast, gives size and date."""
    if frame is not None:
        from pandas.util import hash_pandas_object

        rows = hash_pandas_object(frame)
        return {name: hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()}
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
    except (duckdb.Error, OSError, pa.ArrowException, csv.Error) as error:
        cause = str(error).split("\n")[0]
        if "Could not set lock" in cause or "being used by another process" in cause:
            raise SourceBusy(
                f"{path} is locked by another program. Run again once it has finished."
            ) from None
        raise InputError(f"Cannot read {path}: {cause}") from None


def kind_of(source: Path) -> str:
    kinds = {KINDS.get(path.suffix.lower(), "") for path in find_files(source)}
    if "" in kinds or len(kinds) > 1:
        raise InputError(
            f"{source} must be files of one kind, ending in one of {', '.join(KINDS)}."
        )
    return kinds.pop()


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
            db.register(f"{view}_frame", _from_frame(raw, frame))
            return _numbered(db, raw, f"{view}_frame")
    if source.source is None:
        raise InputError(f'[{section}] names no file. Add source = "..." to it.')
    raw = Raw(view, str(source.source), section, {})
    files, kind = find_files(source.source), kind_of(source.source)
    for setting, needs in SETTINGS.items():
        if getattr(source, setting) and kind not in needs:
            raise InputError(f"{raw.name} has no {setting}. Remove '{setting}' from [{section}].")
    with reading(raw.name):
        if kind == "duckdb":
            return _numbered(db, raw, f"({_from_database(db, view, files, source)})")
        if kind == "parquet":
            db.execute(
                f"create view {view} as select *, file_row_number + 1 as {ROW} from read_parquet("
                f"[{', '.join(map(exact_path, files))}], union_by_name = true, "
                f"hive_types_autocast = false, filename = '{PLACE}')"
            )
            raw.types = types_of(db, view)
            return raw
        opened = (
            read_csv(path, source.encoding, fits, ragged) if kind == "csv" else path
            for path in files
        )
        sheets = (each for file in opened for each in lay_out(file, source, fits, labels, amount))
        load_sheets(db, raw, sheets, labels)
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


def _from_frame(raw: Raw, frame: Any) -> pa.Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{raw.section} must be a pandas DataFrame, not {type(frame).__name__}.")
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    arrays = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = column.dt.tz_localize(None)
        elif isinstance(column.dtype, pd.PeriodDtype):
            # Both ends are spelled out, since a fiscal period's label looks like a calendar one.
            first, last = (
                end.dt.strftime("%F") for end in (column.dt.start_time, column.dt.end_time)
            )
            column = first + "/" + last
        try:
            array = pa.array(column, from_pandas=True)
        except pa.ArrowException:
            array = pa.array(
                column.map(cell_text, na_action="ignore"), pa.string(), from_pandas=True
            )
        arrays.append(array)
    return pa.table(arrays, distinct_names(map(str, frame.columns)))


def _from_database(db: Connection, view: str, files: list[Path], source: Source) -> str:
    if len(files) > 1:
        raise InputError(f"{source.source} matches {len(files)} databases. Name one.")
    database = "source_" + hashlib.sha256(bytes(files[0].resolve())).hexdigest()[:8]
    db.execute(f"attach if not exists {literal(files[0])} as {database} (read_only)")
    if source.query:
        # Copied while the source is the default database, so that its names mean its tables.
        db.execute(f"use {database}")
        db.execute(f"create table memory.{view}_copy as {source.query}")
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
