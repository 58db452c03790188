"""Tables held in memory, as Arrow: from pandas, chainladder, or whatever gives an Arrow stream."""

import hashlib
import json
import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.reading.chainladder import cells_of, is_triangle, rows_of
from capecod.inputs.reading.grids import cell_text
from capecod.inputs.reading.raw import Raw, distinct_names


def held(frame: Any) -> Any:
    """The frame in a form that can be read twice, which a stream cannot."""
    is_stream = hasattr(frame, "__arrow_c_stream__") and not _is_pandas(frame)
    try:
        return pa.RecordBatchReader.from_stream(frame).read_all() if is_stream else frame
    except pa.ArrowException as error:
        raise InputError(f"Cannot read a {type(frame).__name__} as a table: {error}") from None


def to_arrow(raw: Raw, frame: Any, source: Source) -> pa.Table:
    if is_triangle(frame):
        frame = rows_of(frame, raw.section, source)
    table = _from_pandas(frame) if _is_pandas(frame) else held(frame)
    if not isinstance(table, pa.Table):
        raise InputError(
            f"{raw.section} must be a pandas or polars DataFrame, an Arrow table or a chainladder "
            f"Triangle, not {type(frame).__name__}."
        )
    columns = [
        _plain(field, column, source.time_zone)
        for field, column in zip(table.schema, table.columns, strict=True)
    ]
    return pa.table(columns, distinct_names(table.column_names))


def digest(frame: Any) -> str:
    from pandas.util import hash_pandas_object

    if is_triangle(frame):
        frame = cells_of(frame)
    rows = hash_pandas_object(frame if _is_pandas(frame) else held(frame).to_pandas())
    return hashlib.sha256(rows.to_numpy().tobytes()).hexdigest()


def period_frequency(field: pa.Field) -> str | None:
    """The frequency of a column of pandas periods, which Arrow keeps as a count from 1970."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return field.type.freq
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return json.loads(metadata[b"ARROW:extension:metadata"])["freq"]
    return None


def period_spans(ordinals: Sequence[int], frequency: str) -> list[str]:
    """Both ends are spelled out, since a fiscal period's label looks like a calendar one."""
    import pandas as pd

    frequency = re.sub(r"^(\d*)A", r"\1Y", frequency)  # as pandas once called a year
    periods = (pd.Period(ordinal=ordinal, freq=frequency) for ordinal in ordinals)
    return [f"{each.start_time.date()}/{each.end_time.date()}" for each in periods]


def _plain(field: pa.Field, column: pa.ChunkedArray, time_zone: str | None) -> pa.ChunkedArray:
    if frequency := period_frequency(field):
        counts = column.cast(pa.int64())
        ordinals = counts.unique().drop_null()
        spans = pa.array(period_spans(ordinals.to_pylist(), frequency), pa.string())
        return spans.take(pc.index_in(counts, ordinals))
    if getattr(field.type, "tz", None) and not time_zone:
        return pc.local_timestamp(column)
    return column


def _is_pandas(frame: Any) -> bool:
    import pandas as pd

    return isinstance(frame, pd.DataFrame)


def _from_pandas(frame: Any) -> pa.Table:
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    arrays = []
    for _, column in frame.items():
        if column.dtype == "category" and column.cat.categories.dtype.kind in "OM":
            column = column.astype(column.cat.categories.dtype)
        try:
            array = pa.array(column, from_pandas=True)
        except pa.ArrowException:
            array = pa.array(
                column.map(cell_text, na_action="ignore"), pa.string(), from_pandas=True
            )
        arrays.append(array)
    return pa.table(arrays, list(map(str, frame.columns)))
