"""Read a published run back, in today's shape of tables."""

from collections.abc import Callable, Iterable

import pyarrow as pa
import pyarrow.parquet as pq

from capecod.results.assemble import conform
from capecod.results.tables import TABLES
from capecod.store.layout import Store


def load_tables(
    store: Store,
    run_id: str,
    names: Iterable[str] = TABLES,
    keep: Callable[[str, pa.Table], pa.Table] = lambda name, rows: rows,
) -> dict[str, pa.Table]:
    """The caller checks that the run is whole. `keep` picks rows from each part as it is read."""
    tables = {}
    for name in names:
        path, parts = store.run_folder(run_id) / f"{name}.parquet", []
        if path.exists():
            text = [column.name for column in TABLES[name].columns if column.type == "VARCHAR"]
            with path.open("rb") as file:
                text = [column for column in pq.read_schema(file).names if column in text]
                stored = pq.ParquetFile(file, read_dictionary=text)
                parts = [
                    keep(name, stored.read_row_group(at)) for at in range(stored.num_row_groups)
                ]
        tables[name] = conform(name, parts, run_id)
    return tables
