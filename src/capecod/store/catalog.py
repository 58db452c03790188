"""results.duckdb: views over the runs' files, rebuilt whenever they are lost or out of date."""

import glob
import hashlib
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from capecod.errors import StoreError
from capecod.results.tables import APPROVALS, TABLES, Table
from capecod.sql import Connection, connect, exact_path, identifier, literal, script
from capecod.store.index import Index, read_index, require_runs
from capecod.store.layout import RUN_PREFIX, Store, commit

# Of the tables behind the views of figures, which are read by file name.
FIGURES = ("reserves", "segment_status")
# DuckDB reads the smaller side of a join first, and only then knows which files it can skip.
AS_IF_LARGE = "explicit_cardinality = 1000000000"


@contextmanager
def open_results(store: Store, run_ids: Collection[str] | None = None) -> Iterator[Connection]:
    """A read-only connection to the store's views.

    With `run_ids`, which the caller has checked, no other run's file is opened. The others are
    then in `runs` alone, with what the index says of them.
    """
    try:
        with _open(store) if run_ids is None else _open_only(store, run_ids) as db:
            yield db
    except duckdb.Error as error:
        raise StoreError(
            f"Cannot read the store {store.folder}: {str(error).splitlines()[0]} "
            "`capecod verify --all` lists what to restore from a backup."
        ) from None


def _open(store: Store) -> Connection:
    if db := _open_catalog(store):
        return db
    db = connect()
    db.execute(_views(store, literal(read_index(store).as_json())))
    return db


def refresh(store: Store) -> Index:
    """The index, once it and the catalog are up to date for other clients."""
    if db := _open_catalog(store):
        db.close()
    return read_index(store)


def _open_catalog(store: Store) -> Connection | None:
    """The catalog, up to date. None if another program holds it or the disk is read-only."""
    index = read_index(store)
    require_runs(store, index)
    views = _views(store)
    with suppress(StoreError, duckdb.Error):
        if index.is_saved and (db := _attach(store, views)):
            return db
        with store.writing() as staging:
            if not (index := read_index(store)).is_saved:
                commit(index.stage(staging), store.marker)
            mend_catalog(store, staging)
        return _attach(store, views)
    return None


def _open_only(store: Store, run_ids: Collection[str]) -> Connection:
    statements = [_index_views(literal(read_index(store).as_json()))]
    for table in TABLES.values():
        paths = (store.run_folder(run_id) / f"{table.name}.parquet" for run_id in run_ids)
        files = ", ".join(exact_path(path) for path in paths if path.exists())
        rows = _read(table, f"[{files}]", "false") if files else _no_rows(table)
        if table.name == "runs":
            rows = (
                f"with own as ({rows}) from own "
                "union all by name from internal.listed_runs anti join own using (run_id)"
            )
        statements.append(f"create view {table.name} as {rows};")
    db = connect()
    db.execute("\n".join([*statements, script("views/totals")]))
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
            db.execute(f"create view internal.stamp as select '{_stamp(views)}' as views")
        (staging / built.name).write_bytes(built.read_bytes())
    commit(staging / store.catalog.name, store.catalog)


def _stamp(views: str) -> str:
    return hashlib.sha256(views.encode()).hexdigest()


def _views(store: Store, index: str | None = None) -> str:
    """Views that find the runs, and the index unless it is given, anew for each query."""
    folder = f"coalesce(getvariable('capecod_store'), {literal(glob.escape(str(store.folder)))})"
    index = index or (
        "(select coalesce(max(try(decode(content)::json)), error('store.json is missing or "
        "unreadable. Restore it from a backup.')) from read_blob(in_store('store.json')))"
    )
    statements = [
        f"create macro in_store(pattern) as {folder} || '/' || pattern;",
        rf"create macro run_of(path) as regexp_extract(path, '{RUN_PREFIX}([^/\\]*).[^/\\]*$', 1);",
        _index_views(index),
    ]
    # Reading run_id from the folder's name lets DuckDB skip other runs' files, even in a join.
    # DuckDB 1 cannot do that with a schema, and under a folder such as line=auto it would take
    # `line` from the path too. There the file's name serves, which helps only a plain filter.
    by_folder = "false" if "=" in str(store.folder) else "(not starts_with(version(), 'v1.'))"
    folders = [store.run_folder(run_id) for run_id in store.run_ids()]
    for table in TABLES.values():
        name = f"{table.name}.parquet"
        files = f"in_store('runs/{RUN_PREFIX}*/{name}')"
        rows = f"select *, null::varchar as filename from ({_no_rows(table)})"
        # Unlike Path.exists, this does not raise for a folder that may not be read.
        if any(os.path.exists(folder / name) for folder in folders):  # noqa: PTH110
            rows = _read(table, files, f"{by_folder}, filename = true, {AS_IF_LARGE}")
        run_id = f"case when {by_folder} then run_id else run_of(filename) end"
        statements += [
            f"create view {table.name} as "
            f"select * exclude (filename) replace ({run_id} as run_id) from ({rows});",
            _comment(table),
        ]
        if table.name in FIGURES:
            statements.append(f"create view internal.{table.name}_by_file as {rows};")
    return "\n".join([*statements, script("views/totals"), script("views/checked")])


def _index_views(index: str) -> str:
    return (
        f"create schema internal; create view internal.store_index as select {index}::json as body;"
        f"{script('views/index')}{_comment(APPROVALS)}"
    )


def _read(table: Table, files: str, by_folder: str) -> str:
    """A table's rows. Its declared columns exist even where older runs lack them."""
    # With a schema, unlike with union_by_name, a query opens only the runs that it asks for.
    schema = ", ".join(
        f"'{c.name}': {{name: '{c.name}', type: '{c.type}', default_value: null}}"
        for c in table.columns
    )
    return f"from read_parquet({files}, schema = map {{{schema}}}, hive_partitioning = {by_folder})"


def _no_rows(table: Table) -> str:
    nulls = ", ".join(f"null::{c.type} as {identifier(c.name)}" for c in table.columns)
    return f"select {nulls} where false"


def _comment(table: Table) -> str:
    return f"comment on view {table.name} is {literal(table.meaning)};"
