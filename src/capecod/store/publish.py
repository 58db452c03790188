"""Commit a run to the store, whole or not at all."""

import json
import logging
from collections.abc import Mapping

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from capecod.errors import StoreError
from capecod.store.catalog import mend_catalog
from capecod.store.index import listed, read_index
from capecod.store.layout import FORMAT, MANIFEST, Store, commit, move, sha256


def publish(
    store: Store, run_id: str, tables: Mapping[str, pa.Table], files: Mapping[str, bytes]
) -> None:
    with store.writing() as staging:
        index, run = read_index(store), listed(tables["runs"].to_pylist()[0])
        for needed in filter(None, (run.parent_run_id, run.prior_run_id)):
            if needed in index.runs and index.runs[needed].pruned_at:
                raise StoreError(
                    f"Run {needed}, which this run builds on, was pruned meanwhile. Close again."
                )
        folder = staging / run_id
        folder.mkdir()
        for name, table in tables.items():
            with (folder / f"{name}.parquet").open("wb") as file:
                pq.write_table(table, file, compression="zstd", store_schema=False)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        hashes = {path.name: sha256(path) for path in sorted(folder.iterdir())}
        (folder / MANIFEST).write_text(json.dumps({"run_id": run_id, "sha256": hashes}, indent=1))
        index.format, index.runs[run_id] = FORMAT, run
        staged_index = index.stage(staging)
        commit(folder, store.run_folder(run_id))
        try:
            move(staged_index, store.marker)
            mend_catalog(store, staging)
        except (OSError, duckdb.Error):
            # The run has landed, and the next command tries the index and the catalog again.
            logging.getLogger("capecod").info("The catalog was not rebuilt", exc_info=True)
