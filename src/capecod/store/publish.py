"""Commit a run to the store, whole or not at all."""

import json
import logging
from collections.abc import Mapping

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from capecod.store.approvals import open_approvals
from capecod.store.catalog import mend_catalog
from capecod.store.layout import MANIFEST, Store, commit
from capecod.store.reading import sha256


def publish(
    store: Store, run_id: str, tables: Mapping[str, pa.Table], files: Mapping[str, bytes]
) -> None:
    with store.writing() as staging:
        open_approvals(store, staging)
        folder = staging / run_id
        folder.mkdir()
        for name, table in tables.items():
            with (folder / f"{name}.parquet").open("wb") as file:
                pq.write_table(table, file, compression="zstd", store_schema=False)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        hashes = {path.name: sha256(path) for path in sorted(folder.iterdir())}
        (folder / MANIFEST).write_text(json.dumps({"run_id": run_id, "sha256": hashes}, indent=1))
        commit(folder, store.run_folder(run_id))
        try:
            mend_catalog(store, staging)
        except (OSError, duckdb.Error):
            # The run has landed, and the next command tries the catalog again.
            logging.getLogger("capecod").info("The catalog was not rebuilt", exc_info=True)
