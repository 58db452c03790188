"""DuckDB SQL, and the one way that this package connects and quotes."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import Any

import duckdb

Connection = duckdb.DuckDBPyConnection
MEGABYTES_PER_THREAD = 200  # the least with which DuckDB can spill


def connect(database: str | Path = ":memory:", read_only: bool = False) -> Connection:
    """A connection that never downloads an extension or reads Python variables as tables."""
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "python_enable_replacements": False,
    }
    if database != ":memory:" and not read_only:
        config["storage_compatibility_version"] = "v1.4.0"  # which most SQL tools and R embed
    connection = duckdb.connect(database, read_only=read_only, config=config)
    connection.execute("set enable_progress_bar = false")
    return connection


@contextmanager
def workspace(megabytes: int = 1200) -> Iterator[Connection]:
    """A connection for heavy work, which spills to a temporary folder rather than fill memory."""
    import tempfile  # slow to import, and queries do not need it

    with tempfile.TemporaryDirectory(prefix="capecod-") as scratch, connect() as db:
        [(threads,)] = db.execute("select current_setting('threads')").fetchall()
        megabytes = max(megabytes, MEGABYTES_PER_THREAD * threads)
        db.execute(f"set temp_directory = {literal(scratch)}; set memory_limit = '{megabytes}MB'")
        db.execute(f"set variable scratch = {literal(scratch)}")
        yield db


def new_spool(db: Connection) -> Path:
    """An empty folder that lasts as long as this workspace."""
    import tempfile

    [(scratch,)] = db.execute("select getvariable('scratch')").fetchall()
    assert scratch, "a spool needs a workspace"
    return Path(tempfile.mkdtemp(prefix="spool-", dir=scratch))


def script(name: str) -> str:
    """The text of one of this folder's SQL files."""
    return (files(__name__) / f"{name}.sql").read_text(encoding="utf-8")


def literal(text: object) -> str:
    """Any text as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Any text as the name of a column or table."""
    return '"' + name.replace('"', '""') + '"'


def exact_path(path: str | Path) -> str:
    """A path as an SQL string that DuckDB will not take for a pattern."""
    return literal(glob.escape(str(path)))
