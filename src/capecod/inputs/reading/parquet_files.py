"""Parquet files, with the columns that their folders give."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from capecod.errors import InputError
from capecod.inputs.reading.copies import find_copies
from capecod.inputs.reading.frames import period_frequency, period_spans
from capecod.inputs.reading.listing import partitions_of
from capecod.inputs.reading.raw import PLACE, ROW, Raw, distinct_names, fold, types_of
from capecod.inputs.reading.sheets import Fits
from capecod.sql import Connection, exact_path, identifier, literal

Layout = tuple[tuple[pa.Field, ...], tuple[str, ...]]  # a file's own columns, and its folders'


def open_parquet(
    db: Connection, raw: Raw, paths: list[Path], fits: Fits, labels: Collection[str]
) -> None:
    layouts: dict[Layout, list[Path]] = defaultdict(list)
    sizes = {}
    for path in paths:
        fields, sizes[path] = _describe(path)
        own = {fold(field.name) for field in fields}
        keys = tuple(key for key in partitions_of(path) if fold(key) not in own)
        layouts[fields, keys].append(path)
    # A union would take a timestamp with no zone to be in UTC. As text, each keeps what it says.
    stamps = {
        (field.name, bool(getattr(field.type, "tz", None)))
        for fields, _ in layouts
        for field in fields
    }
    mixed = {name for name, has_zone in stamps if has_zone and (name, False) in stamps}
    rows = " union all by name ".join(
        _select(db, f"{raw.view}_folders_{at}", layout, files, mixed)
        for at, (layout, files) in enumerate(layouts.items())
    )
    db.execute(f"create view {raw.view} as {rows}")
    raw.types = types_of(db, raw.view)
    filled = {layout: files for layout, files in layouts.items() if any(map(sizes.get, files))}
    _compare_columns(raw, filled)

    counts = Counter(sizes.values())
    if suspects := [literal(path) for path, size in sizes.items() if size and counts[size] > 1]:
        # A folder such as batch=2 does not make a copy's rows new ones.
        idle = {
            key
            for fields, keys in layouts
            for key in keys
            if fold(key) not in labels
            and fits([*(field.name for field in fields), *{*keys} - {key}])
        }
        among = f"{raw.view} where {PLACE} in ({', '.join(suspects)})"
        if is_copy := find_copies(db, raw, among, [name for name in raw.types if name not in idle]):
            db.execute(f"create or replace view {raw.view} as from ({rows}) where not {is_copy}")


def _describe(path: Path) -> tuple[tuple[pa.Field, ...], int]:
    try:
        with path.open("rb") as file, pq.ParquetFile(file) as parquet:
            return tuple(parquet.schema_arrow), parquet.metadata.num_rows
    except pa.ArrowException as error:
        raise InputError(f"Cannot read {path}: {error}") from None


def _select(
    db: Connection, folders: str, layout: Layout, files: list[Path], mixed: set[str]
) -> str:
    fields, keys = layout
    names = list(map(identifier, distinct_names(field.name for field in fields)))
    rows = (
        f"read_parquet([{', '.join(map(exact_path, files))}], hive_partitioning = false, "
        f"filename = '{PLACE}') as files ({', '.join(names)})"
    )
    columns = []
    for name, field in zip(names, fields, strict=True):
        value = f"{name}::varchar" if field.name in mixed else name
        if frequency := period_frequency(field):
            seen = db.sql(f"select distinct {name} from {rows} where {name} not null").fetchall()
            ordinals = [ordinal for (ordinal,) in seen]
            spans = ", ".join(map(literal, period_spans(ordinals, frequency)))
            value = f"([{spans}]::varchar[])[list_position({ordinals}::bigint[], {name})]"
        if not field.name.startswith("__index_level_"):
            columns.append(f"{value} as {name}")
    if keys:
        given = [partitions_of(path) for path in files]
        table = {key: pa.array([each[key] for each in given], pa.string()) for key in keys}
        db.from_arrow(pa.table(table | {PLACE: list(map(str, files))})).create(folders)
        rows += f" left join {folders} using ({PLACE})"
        columns += map(identifier, keys)
    return f"select {', '.join(columns)}, {PLACE}, file_row_number + 1 as {ROW} from {rows}"


def _compare_columns(raw: Raw, layouts: Mapping[Layout, list[Path]]) -> None:
    """A column that a file lacks is empty in its rows, which is wrong if it was only renamed."""
    held = {
        layout: {
            each.casefold() for each in distinct_names([*(f.name for f in layout[0]), *layout[1]])
        }
        for layout in layouts
    }
    for layout, files in layouts.items():
        lacking = [name for name in raw.types if name.casefold() not in held[layout]]
        if not lacking:
            continue
        named = ", ".join(map(str, files))
        message = f"{named}: no column {', '.join(map(repr, lacking))}, which other files have."
        raw.findings.append(("warning", "columns_differ", f"{message} It is read as empty."))
        for name in lacking:
            beside = set().union(*(each for each in held.values() if name.casefold() in each))
            if instead := [each for each in raw.types if each.casefold() in held[layout] - beside]:
                raw.renamed[name] = (
                    f"{files[0]} has no column '{name}', as other files of {raw.name} do. It has "
                    f"'{instead[0]}' instead. Give them all the same columns."
                )
