"""Stream a table or a query from a database server to a Parquet spool."""

import re
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from capecod.config.addresses import Address
from capecod.errors import InputError
from capecod.inputs.reading.raw import distinct_names
from capecod.inputs.warehouses import drivers
from capecod.inputs.warehouses.drivers import BATCH_BYTES, Session
from capecod.inputs.warehouses.postgresql import NUMBER_AS_TEXT, read_postgresql
from capecod.inputs.warehouses.secrets import Result, with_secrets
from capecod.sql import Connection, exact_path, identifier, new_spool

# A name as the database's own SQL writes it: claims.losses, "Losses" or [dbo].[Losses].
PART = r'(?:[^\W\d][\w$#]*|"[^"]+"|\[[^\]]+\]|`[^`]+`)'
TABLES = """
select table_schema, table_name from information_schema.tables
where lower(table_schema) not in ('information_schema', 'pg_catalog', 'sys') order by 1, 2
"""


def fetch_rows(
    db: Connection,
    address: Address,
    table: str | None,
    query: str | None,
    most_rows: int | None = None,
) -> str:
    """SQL for the fetched rows. One statement gives them all, so none is doubled or dropped."""
    if not (table or query):
        raise InputError(f"{address} needs 'table' or 'query' in the config.")
    if table and not re.fullmatch(rf"{PART}(\.{PART})*", table):
        raise InputError(
            f"'{table}' is not the name of a table. Quote it as the database's own SQL does, "
            """as in table = 'claims."Paid Losses"'."""
        )
    sql = query.strip().rstrip(";") if query else f"select * from {table}"
    spool = new_spool(db) / "rows.parquet"

    def fetch(session: Session) -> pa.Schema:
        reader = read_postgresql(session, sql) if session.is_postgresql else session.run(sql)
        if not reader.schema.names:
            raise InputError(f"The query on {address} gives no rows. Write it as a SELECT.")
        return _write(reader, spool, most_rows)

    schema = _connected(address, fetch)
    rows = f"read_parquet({exact_path(spool)}, hive_partitioning = false)"
    return f"select {', '.join(_typed(db, rows, field, address) for field in schema)} from {rows}"


def list_tables(address: Address) -> list[str]:
    """The tables and views that the login can see."""
    found = _connected(address, lambda session: session.run(TABLES).read_all())
    return [".".join(map(_quoted, row.values())) for row in found.to_pylist()]


def _quoted(name: str) -> str:
    return name if re.fullmatch("[a-z_][a-z0-9_]*", name) else identifier(name)


def _connected(address: Address, use: Callable[[Session], Result]) -> Result:
    def read(filled: str) -> Result:
        with (drivers.odbc if address.kind == "odbc" else drivers.adbc)(filled) as session:
            return use(session)

    return with_secrets(address, read, drivers.is_transient)


def _write(reader: pa.RecordBatchReader, spool: Path, most_rows: int | None) -> pa.Schema:
    names = distinct_names(reader.schema.names)
    schema = pa.schema(map(pa.Field.with_name, reader.schema, names))
    held: list[pa.RecordBatch] = []
    rows = size = 0
    with spool.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for batch in reader:
            held.append(batch.rename_columns(names))
            rows, size = rows + len(batch), size + batch.nbytes
            if most_rows and rows >= most_rows:
                break
            if size > BATCH_BYTES:
                writer.write_table(pa.Table.from_batches(held, schema))
                held, size = [], 0
        writer.write_table(pa.Table.from_batches(held, schema))
    return schema


def _typed(db: Connection, rows: str, field: pa.Field, address: Address) -> str:
    """As text, 12.500 might be thousands. Whole numbers stay exact, since they may be claims'."""
    name = identifier(field.name)
    if field.metadata != NUMBER_AS_TEXT:
        return name
    if db.sql(f"from {rows} where {name} = 'NaN' limit 1").fetchall():
        raise InputError(f"{address}: column '{field.name}' holds NaN. Correct it, or give NULL.")
    whole = rf"regexp_full_match({name}, '-?\d{{1,38}}(\.0*)?')"
    has_others = db.sql(f"from {rows} where not {whole} limit 1").fetchall()
    return f"{name}::{'double' if has_others else 'decimal(38, 0)'} as {name}"
