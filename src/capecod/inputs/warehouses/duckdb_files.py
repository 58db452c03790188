"""A table, a view or a query of a DuckDB file."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

from capecod.config.model import suggest
from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.hashes import file_hashes, stamps_of, unchanged, with_log
from capecod.inputs.reading.raw import Raw, distinct_names
from capecod.sql import Connection, identifier, literal, new_spool


def database_rows(db: Connection, raw: Raw, files: list[Path], source: Source) -> str:
    """SQL for the rows. The hashes of any other files that gave them are added to `raw`."""
    if len(files) > 1:
        raise InputError(f"{source.source} matches {len(files)} databases. Name one.")
    [path] = files
    raw.files = with_log(path)
    query = source.query
    if not query:
        database = _attach(db, path)
        table, is_view = _find(db, database, path, source.table)
        if not is_view:
            return f"from {database}.{table}"
        query = f"from {table}"
    # Which files a query reads shows only once it has run, and they are watched on a second run.
    watched: list[Path] = []
    while True:
        with unchanged(lambda: stamps_of(watched)):  # noqa: B023
            copy = new_spool(db) / "rows.duckdb"
            columns, opened = _copy(path, query, copy)
            if set(opened) <= set(watched):
                raw.hashes |= file_hashes(opened)
                break
        watched = opened
    rows = f"{_attach(db, copy)}.rows"
    return f"from {rows} as copied ({', '.join(map(identifier, distinct_names(columns)))})"


def _attach(db: Connection, path: Path) -> str:
    database = "source_" + hashlib.sha256(bytes(path.resolve())).hexdigest()[:8]
    db.execute(f"attach if not exists {literal(path)} as {database} (read_only)")
    return database


def _find(db: Connection, database: str, path: Path, table: str | None) -> tuple[str, bool]:
    """The table's name in SQL, and whether it is a view."""
    tables = {
        name if schema == "main" else f"{schema}.{name}": (
            f"{identifier(schema)}.{identifier(name)}",
            kind == "VIEW",
        )
        for schema, name, kind in db.execute(
            "select table_schema, table_name, table_type from information_schema.tables "
            f"where table_catalog = '{database}' order by all"
        ).fetchall()
    }
    wanted = (table or "").casefold().removeprefix("main.")
    for name, found in tables.items():
        if name.casefold() == wanted:
            return found
    problem = f"has no table '{table}'" if wanted else "needs 'table' or 'query' in the config"
    held = ", ".join(tables) or "nothing"
    raise InputError(f"{path} {problem}.{suggest(wanted, tables)} It holds: {held}.")


def _copy(path: Path, query: str, copy: Path) -> tuple[list[str], list[Path]]:
    """DuckDB tries a relative path in the working folder first, so a process starts in the file's.

    Gives the query's columns, and the files that it opened.
    """
    path = path.absolute()
    done = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name("duckdb_copy.py")],
        input=json.dumps([str(path), query, str(copy)]),
        cwd=path.parent,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        cause = done.stderr.strip() or f"its query ended with code {done.returncode}"
        raise InputError(f"Cannot read {path}: {cause}")
    columns, names = json.loads(done.stdout)
    opened = {path.parent / name for name in names}
    ours = {each.resolve() for each in with_log(path)}
    return columns, sorted(
        each
        for each in opened
        if each.is_file() and each.resolve() not in ours and not each.is_relative_to(copy.parent)
    )
