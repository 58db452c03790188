"""One run as a DuckDB file that needs nothing else: real tables, and the store's views."""

import re
from pathlib import Path

import duckdb

from capecod.export.standing import Standing
from capecod.results.tables import APPROVALS, TABLES, Table
from capecod.sql import Connection, connect, identifier, literal, script


def write_database(db: Connection, run: Standing, path: Path) -> None:
    tables = {
        table: db.sql(f"from {table.name} where run_id = {literal(run.run_id)}").to_arrow_table()
        for table in (*TABLES.values(), APPROVALS)
    }
    try:
        with connect(path) as copy:
            copy.begin()
            for table, rows in tables.items():
                _create(copy, table)
                copy.from_arrow(rows).insert_into(table.name)
            copy.execute(script("views/totals"))
            if run.ever_approved and not run.approved:
                _supersede(copy, run)
            copy.commit()
            copy.execute("checkpoint")  # closing would do it too, but would hide a full disk
    except duckdb.Error as error:
        raise OSError(str(error).splitlines()[0]) from error


def _create(copy: Connection, table: Table) -> None:
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
    copy.execute(f"create table {table.name} ({columns})")
    copy.execute(f"comment on table {table.name} is {_comment(table.meaning)}")
    for column in table.columns:
        name = f"{table.name}.{identifier(column.name)}"
        copy.execute(f"comment on column {name} is {_comment(column.meaning)}")


def _comment(meaning: str) -> str:
    """A meaning without its links to the manual."""
    return literal(re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", meaning))


def _supersede(copy: Connection, run: Standing) -> None:
    """Without the later run beside it, this run's approval would seem to be in force."""
    copy.execute(
        "create or replace view approved_runs as "
        "select run_id, as_of, created_at, approved_at, approved_by, reason "
        "from approvals inner join runs using (run_id) where false;"
        f"comment on view approved_runs is {literal(run.approval)}"
    )
