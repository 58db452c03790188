"""Ask PostgreSQL for each column in a form that both of its drivers carry faithfully.

Left alone, ADBC gives money in cents, and ODBC rounds numerics and drops time zones.
"""

from collections.abc import Iterator

import pyarrow as pa

from capecod.inputs.warehouses.drivers import Session
from capecod.sql import identifier

FAITHFUL = (
    "smallint",
    "integer",
    "bigint",
    "real",
    "double precision",
    "date",
    "timestamp without time zone",
)
NUMBERS = ("numeric", "money")
ZONED = "timestamp with time zone"
NUMBER_AS_TEXT = {b"capecod": b"number"}


def read_postgresql(session: Session, query: str) -> pa.RecordBatchReader:
    names = session.run(f"select * from (\n{query}\n) as given limit 0").read_all().column_names
    columns = [f"c{at}" for at in range(len(names))]  # since names may repeat
    rows = f"(\n{query}\n) as given ({', '.join(columns)})"
    # The coalesce turns a domain into the type beneath it.
    asked = ", ".join(f"pg_typeof(coalesce({each}, null))::text as {each}" for each in columns)
    [found] = (
        session.run(
            f"select {asked} from (select 1) as one "
            f"left join (select * from {rows} limit 0) as empty on true"
        )
        .read_all()
        .to_pylist()
    )
    kinds = list(found.values())
    reader = session.run(f"select {', '.join(map(_carried, columns, kinds))} from {rows}")
    schema = pa.schema(map(_field, names, kinds, reader.schema.types))

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in reader:
            yield pa.record_batch(batch.columns, names).cast(schema)

    return pa.RecordBatchReader.from_batches(schema, batches())


def _carried(column: str, kind: str) -> str:
    if kind in FAITHFUL:
        return column
    if kind == ZONED:
        return f"{column} at time zone 'UTC' as {identifier(column)}"
    return f"{column}::numeric::text" if kind in NUMBERS else f"{column}::text"


def _field(name: str, kind: str, carried: pa.DataType) -> pa.Field:
    if kind == ZONED:
        return pa.field(name, pa.timestamp("us", "UTC"))
    return pa.field(name, carried, metadata=NUMBER_AS_TEXT if kind in NUMBERS else None)
