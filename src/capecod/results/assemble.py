"""Turn the steps' rows into Arrow tables of the declared shape."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from capecod.book import Key
from capecod.results.rows import Rows
from capecod.results.tables import TABLES, Column

# Text is held as a dictionary: a few names repeat over millions of rows.
TEXT = pa.dictionary(pa.int32(), pa.string())
ARROW = {
    "VARCHAR": TEXT,
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
}
VECTORS = {np.ndarray, list}
BLOCKS_AT_ONCE = 1000


def assemble(contributions: Iterable[tuple[Key, str, Rows]]) -> dict[str, pa.Table]:
    """The tables that these rows fill. Each contribution is whose rows, from which step.

    The rows are used up, so that a large book is never held twice.
    """
    blocks = defaultdict(list)
    for key, step, rows in contributions:
        for table, columns in rows.blocks:
            blocks[table].append(
                {"line": key.line or None, "segment": key.segment, "step": step} | columns
            )
        rows.blocks = []
    tables = {}
    for name, found in blocks.items():
        parts = []
        while found:
            parts.append(_table(name, found[:BLOCKS_AT_ONCE]))
            del found[:BLOCKS_AT_ONCE]
        tables[name] = pa.concat_tables(parts)
    return tables


def _table(name: str, blocks: list[dict[str, Any]]) -> pa.Table:
    declared = TABLES[name].columns[1:]
    given = set().union(*blocks)
    if unknown := given - {column.name for column in declared} - {"step"}:
        raise ValueError(f"{name} has no column {unknown}")
    lengths = list(map(_length, blocks))
    return pa.table(
        {
            column.name: _column(column, [block.get(column.name) for block in blocks], lengths)
            for column in declared
        }
    )


def _length(block: dict[str, Any]) -> int:
    for value in block.values():
        if type(value) in VECTORS:
            return len(value)
    return 1


def _column(column: Column, values: Sequence[Any], lengths: Sequence[int]) -> pa.Array:
    if column.type == "DOUBLE":
        numbers = _joined(values, lengths, np.float64)
        known = np.isfinite(numbers)
        return pa.array(numbers, mask=None if known.all() else ~known)
    if column.type == "DATE":
        # Joined in their own unit, since a conversion costs more for each block than for all.
        units = {value.dtype for value in values if value is not None}
        unit = units.pop() if len(units) == 1 else "datetime64[D]"
        return pa.array(_joined(values, lengths, unit).astype("datetime64[D]"))
    if VECTORS.isdisjoint(map(type, values)):
        return pa.array(values, ARROW[column.type]).take(np.repeat(np.arange(len(values)), lengths))
    dtype = np.int32 if column.type == "INTEGER" else object
    return pa.array(_joined(values, lengths, dtype), ARROW[column.type])


def _joined(values: Sequence[Any], lengths: Sequence[int], dtype: Any) -> np.ndarray:
    joined, start = np.empty(sum(lengths), dtype), 0
    for value, length in zip(values, lengths, strict=True):
        joined[start : start + length] = value
        start += length
    return joined


def conform(name: str, parts: Iterable[pa.Table], run_id: str) -> pa.Table:
    """One table in the declared shape. A column that a part lacks is NULL."""
    schema = pa.schema((column.name, ARROW[column.type]) for column in TABLES[name].columns)
    shaped = [schema.empty_table()]
    for part in parts:
        columns = [pa.repeat(pa.scalar(run_id, TEXT), len(part))]
        for field in list(schema)[1:]:
            present = field.name in part.column_names
            columns.append(
                part[field.name].cast(field.type) if present else pa.nulls(len(part), field.type)
            )
        shaped.append(pa.table(columns, schema=schema))
    return pa.concat_tables(shaped)


def plain(table: pa.Table) -> pa.Table:
    """The table with its text spelled out."""
    fields = ((f.name, pa.string() if f.type == TEXT else f.type) for f in table.schema)
    return table.cast(pa.schema(fields))


def to_frame(table: pa.Table) -> Any:
    """A DataFrame with the types that DuckDB would give."""
    dates = {field.name: "datetime64[us]" for field in table.schema if field.type == pa.date32()}
    return plain(table).to_pandas(date_as_object=False).astype(dates)
