"""Open a source as a DuckDB view, whatever kind of file holds it."""

import glob
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from capecod.config.model import suggest
from capecod.config.sources import Source
from capecod.errors import InputError, SourceBusy
from capecod.sql import Connection, exact_path, identifier, literal

KINDS = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".csv": "csv",
    ".duckdb": "duckdb",
    ".ddb": "duckdb",
    ".db": "duckdb",
}


def find_files(source: Path) -> list[Path]:
    """The files that a source names: itself, those in its folder, or those that match it."""
    if source.is_file():
        return [source]
    if source.is_dir():
        found = [path for path in source.rglob("*") if path.suffix.lower() in KINDS]
        found = [path for path in found if not _is_hidden(path.relative_to(source))]
    else:
        # Folders that exist are taken as written, so a bracket in their names is no pattern.
        root = next(parent for parent in source.parents if parent.is_dir())
        pattern = str(source.relative_to(root))
        found = [root / name for name in glob.glob(pattern, root_dir=root, recursive=True)]  # noqa: PTH207
    files = sorted(path for path in found if path.is_file())
    if not files:
        raise InputError(
            f"No data file found at {source}. Correct 'source' in the config: "
            "it is relative to the config's own folder."
        )
    return files


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "_", "~$")) for part in path.parts)


def fingerprints(source: Source) -> dict[str, str]:
    """The SHA-256 of each file of a source. A database, which may be vast, gives size and date."""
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
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read into a message that names the file."""
    try:
        yield
    except (duckdb.Error, OSError) as error:
        cause = str(error).split("\n")[0]
        if "Could not set lock" in cause or "being used by another process" in cause:
            raise SourceBusy(
                f"{path} is locked by another program. Run again once it has finished."
            ) from None
        raise InputError(f"Cannot read {path}: {cause}") from None


def open_source(db: Connection, view: str, source: Source) -> None:
    """Create `view` over the source's rows, with the source's own columns."""
    files = find_files(source.source)
    kinds = {KINDS.get(path.suffix.lower()) for path in files}
    if None in kinds or len(kinds) > 1:
        raise InputError(
            f"{source.source} must be files of one kind, ending in one of {', '.join(KINDS)}."
        )
    paths = ", ".join(map(exact_path, files))
    with reading(source.source):
        if kinds == {"duckdb"}:
            rows = _from_database(db, view, files, source)
        elif source.table or source.query:
            raise InputError(
                f"{source.source} is not a DuckDB database. Remove 'table' and 'query' from "
                "its section of the config."
            )
        elif kinds == {"parquet"}:
            rows = f"from read_parquet([{paths}], union_by_name = true, hive_types_autocast = 0)"
        else:
            # As text, because guessed types misread dates and amounts without a sign.
            rows = f"from read_csv([{paths}], header = true, all_varchar = true, union_by_name = 1)"
        db.execute(f"create view {view} as {rows}")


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
