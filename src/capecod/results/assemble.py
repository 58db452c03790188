"""Turn the steps' rows into Arrow tables of the declared shape."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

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
BLOCKS_AT_ONCE = 500


class Results:
    """Collects rows, and packs them into tables as they come so that a large book stays small."""

    def __init__(self) -> None:
        self._blocks: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._parts: dict[str, list[pa.Table]] = defaultdict(list)

    def add(self, key: Key, step: str, rows: Rows) -> None:
        """Take the rows over. A segment's leave nothing behind, since a task may outlive them."""
        whose = {"line": key.line or None, "segment": key.segment, "step": step}
        for name, columns in rows.blocks:
            self._blocks[name].append(whose | columns)
            if len(self._blocks[name]) == BLOCKS_AT_ONCE:
                self._pack(name)
        if key.segment is not None:
            rows.blocks = []

    def packed(self) -> dict[str, pa.Table]:
        """The tables to send to another process, less the columns that are all NULL."""
        return {
            name: table.select([i for i, c in enumerate(table.columns) if c.null_count < len(c)])
            for name, table in self.tables().items()
            if len(table)
        }

    def extend(self, packed: Mapping[str, pa.Table]) -> None:
        for name, table in packed.items():
            if name in self._blocks:
                self._pack(name)
            self._parts[name].append(pa.table(_declared_columns(name, table)))

    def drop(self, keys: Collection[Key]) -> None:
        for name in list(self.tables()) if keys else ():
            self._parts[name] = [rows_of(part, keys, keep=False) for part in self._parts[name]]

    def tables(self) -> dict[str, pa.Table]:
        for name in list(self._blocks):
            self._pack(name)
        return {name: pa.concat_tables(parts) for name, parts in self._parts.items()}

    def _pack(self, name: str) -> None:
        self._parts[name].append(_table(name, self._blocks.pop(name)))


def assemble(contributions: Iterable[tuple[Key, str, Rows]]) -> dict[str, pa.Table]:
    """The tables that these rows fill. Each contribution is whose rows, from which step."""
    results = Results()
    for contribution in contributions:
        results.add(*contribution)
    return results.tables()


def rows_of(table: pa.Table, keys: Collection[Key], keep: bool = True) -> pa.Table:
    """The rows of these segments or lines, or with `keep` false all the others."""
    by_line = defaultdict(list)
    for key in keys:
        by_line[key.line].append(key.segment)

    def chosen(batch: pa.RecordBatch) -> pa.RecordBatch:
        theirs = pa.repeat(False, len(batch))
        for line, names in by_line.items():
            in_line = pc.is_in(batch["line"], pa.array([line]))
            named = pc.is_in(batch["segment"], pa.array(names, pa.string()))
            theirs = pc.or_(theirs, pc.and_(in_line, named))
        kept = theirs if keep else pc.invert(theirs)
        return batch if kept.false_count == 0 else batch.filter(kept)

    return pa.Table.from_batches(map(chosen, table.to_batches()), table.schema)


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
        given = any(value is not None for value in values)
        numbers = _joined(values, lengths, np.float64) if given else np.empty(0)
        known = np.isfinite(numbers)
        if not known.any():
            return _nulls(sum(lengths), pa.float64())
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


def _nulls(length: int, kind: pa.DataType) -> pa.Array:
    if kind == TEXT:
        return pa.DictionaryArray.from_arrays(_nulls(length, pa.int32()), pa.array([], pa.string()))
    zeros = _zeros(length.bit_length())
    return pa.Array.from_buffers(kind, length, [zeros, zeros], null_count=length)


def _repeated(text: str, length: int) -> pa.Array:
    codes = pa.Array.from_buffers(pa.int32(), length, [None, _zeros(length.bit_length())])
    return pa.DictionaryArray.from_arrays(codes, [text], safe=False)


@cache
def _zeros(power: int) -> pa.Buffer:
    """Enough for 2**power rows. Columns that hold nothing share it, and so take no memory."""
    return pa.py_buffer(bytes(8 * 2**power))


def conform(name: str, parts: Iterable[pa.Table], run_id: str) -> pa.Table:
    """One table in the declared shape. A column that a part lacks is NULL."""
    schema = pa.schema((column.name, ARROW[column.type]) for column in TABLES[name].columns)
    shaped = [schema.empty_table()]
    for part in parts:
        run = _repeated(run_id, len(part))
        shaped.append(pa.table([run, *_declared_columns(name, part).values()], schema=schema))
    return pa.concat_tables(shaped)


def _declared_columns(name: str, part: pa.Table) -> dict[str, pa.Array]:
    """Those after the run's id."""
    present = set(part.column_names)
    return {
        column.name: part[column.name].cast(ARROW[column.type])
        if column.name in present
        else _nulls(len(part), ARROW[column.type])
        for column in TABLES[name].columns[1:]
    }


def plain(table: pa.Table) -> pa.Table:
    """The table with its text spelled out."""
    fields = ((f.name, pa.string() if f.type == TEXT else f.type) for f in table.schema)
    return table.cast(pa.schema(fields))


def to_frame(table: pa.Table) -> Any:
    """A DataFrame with the types that DuckDB would give."""
    types = {TEXT: pa.large_string(), pa.date32(): pa.timestamp("us")}
    schema = pa.schema((field.name, types.get(field.type, field.type)) for field in table.schema)
    return table.cast(schema).to_pandas()


def with_columns(table: pa.Table, columns: Mapping[str, np.ndarray]) -> pa.Table:
    added = {name: pa.array(values, from_pandas=True) for name, values in columns.items()}
    return pa.table({name: table[name] for name in table.column_names} | added)
