"""results.duckdb: views over the runs' files, rebuilt whenever they are lost or out of date."""

import glob
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from capecod.errors import StoreError
from capecod.results.tables import APPROVALS, TABLES, Table
from capecod.sql import Connection, connect, identifier, literal, script
from capecod.store.layout import RUN_PREFIX, Store, commit


@contextmanager
def open_results(store: Store) -> Iterator[Connection]:
    """A read-only connection to the store's views."""
    try:
        with _open(store) as db:
            yield db
    except duckdb.Error as error:
        raise StoreError(
            f"Cannot read the store {store.folder}: {str(error).splitlines()[0]} "
            "Restore that run's folder from a backup, or move it out of the store."
        ) from None


def _open(store: Store) -> Connection:
    if not store.run_ids():
        raise StoreError(
            f"{store.folder} holds no runs. Run `capecod close` or `capecod demo` first, "
            "or name another store with --store."
        )
    views = _views(store)
    # Where another program holds the catalog or the disk is read-only, views in memory serve.
    with suppress(StoreError, duckdb.Error):
        if db := _attach(store, views):
            return db
        with store.writing() as staging:
            _rebuild(store, views, staging)
        if db := _attach(store, views):
            return db
    db = connect()
    db.execute(views)
    return db


def mend_catalog(store: Store, staging: Path) -> None:
    """Bring the catalog up to date. The caller holds the write lock."""
    views = _views(store)
    if db := _attach(store, views):
        db.close()
    else:
        _rebuild(store, views, staging)


def _attach(store: Store, views: str) -> Connection | None:
    """The catalog, if it is whole and holds these views. Raises if another program locks it."""
    db = connect()
    try:
        db.execute(f"attach {literal(store.catalog)} as results (read_only); use results")
        if db.execute("from internal.stamp").fetchall() == [(_stamp(views),)]:
            return db
    except duckdb.Error as error:
        if "Could not set lock" in str(error):
            db.close()
            raise
    db.close()
    return None


def _rebuild(store: Store, views: str, staging: Path) -> None:
    import tempfile  # slow to import, and queries do not need it

    # Built elsewhere, because DuckDB cannot write a database whose path holds a question mark.
    with tempfile.TemporaryDirectory(prefix="capecod-") as scratch:
        built = Path(scratch, store.catalog.name)
        with connect(built) as db:
            db.execute(views)
            db.execute("create schema internal")
            db.execute(f"create view internal.stamp as select '{_stamp(views)}' as views")
        (staging / built.name).write_bytes(built.read_bytes())
    commit(staging / store.catalog.name, store.catalog)


def _stamp(views: str) -> str:
    return hashlib.sha256(views.encode()).hexdigest()


def _views(store: Store) -> str:
    run_ids = store.run_ids()
    statements = []
    for table in TABLES.values():
        name = f"{table.name}.parquet"
        written = any((store.run_folder(run_id) / name).exists() for run_id in run_ids)
        statements.append(_view(store, table, f"runs/{RUN_PREFIX}*/{name}" if written else None))
    approvals = "approvals/*.parquet"
    statements.append(
        _view(store, APPROVALS, approvals if any(store.folder.glob(approvals)) else None)
    )
    return "\n".join([*statements, script("views/totals")])


def _view(store: Store, table: Table, files: str | None) -> str:
    """A table's view. Its declared columns exist even where older runs lack them."""
    nulls = ", ".join(f"null::{c.type} as {identifier(c.name)}" for c in table.columns)
    rows = f"select {nulls} where false"
    if files:
        folder = (
            f"coalesce(getvariable('capecod_store'), {literal(glob.escape(str(store.folder)))})"
        )
        # With a schema, unlike with union_by_name, a query opens only the runs that it asks for.
        schema = ", ".join(
            f"'{c.name}': {{name: '{c.name}', type: '{c.type}', default_value: null}}"
            for c in table.columns
        )
        # Under a folder such as line=auto, DuckDB would take `line` from the path.
        by_folder = "=" not in str(store.folder)
        rows = (
            f"from read_parquet({folder} || '/{files}', schema = map {{{schema}}}, "
            f"hive_partitioning = {by_folder})"
        )
    return (
        f"create view {table.name} as {rows};"
        f"comment on view {table.name} is {literal(table.meaning)};"
    )
