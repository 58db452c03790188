"""Write one run in the format that the output's name asks for."""

import json
from pathlib import Path

from capecod.errors import CapecodError
from capecod.export.database import write_database
from capecod.export.standing import read_standing
from capecod.export.workbook import write_workbook
from capecod.store.approvals import require_unchanged
from capecod.store.catalog import open_results
from capecod.store.index import read_record
from capecod.store.layout import Store
from capecod.store.outputs import writing_output

WRITERS = {".xlsx": write_workbook, ".duckdb": write_database}


def export_run(store: Store, run_id: str, output: Path) -> None:
    # The file states the run's approval, so the figures must be the ones that were approved.
    require_unchanged(store, run_id)
    with writing_output(store, output, *WRITERS) as path, open_results(store, [run_id]) as db:
        _require_replaceable(store, output)
        WRITERS[output.suffix.lower()](db, read_standing(store, db, run_id), path)


def _require_replaceable(store: Store, output: Path) -> None:
    target = output.expanduser().resolve()
    records = (read_record(store, run_id) for run_id in store.run_ids())
    for inputs in {record["inputs"] for record in records if record}:
        if target in (Path(name).resolve() for name in json.loads(inputs)):
            raise CapecodError(f"{output} is an input of a close. Choose another --output.")
    # DuckDB would replay the old file's log into the new one.
    if Path(f"{target}.wal").exists():
        raise CapecodError(
            f"{output} has unsaved changes in {target.name}.wal. Close the program that has it "
            "open, or choose another --output."
        )
