"""Which rows of the review list have been seen. Each mark is a file, and the last one holds.

A mark belongs to an as-of date, so it outlives a re-run for as long as its row says the same.
"""

import json
import secrets
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from typing import Any

from capecod.sql import Connection, script
from capecod.store.layout import Store, commit, names_in

ROW = ("line", "segment", "code", "message")


def mark(store: Store, as_of: date, row: Mapping[str, Any], seen_by: str | None, note: str) -> None:
    """With no `seen_by`, the row is unseen again."""
    now, folder = datetime.now(UTC), store.folder / "seen" / str(as_of)
    record = {name: row[name] for name in ROW} | {
        "seen_by": seen_by,
        "note": note,
        "at": f"{now:%F %T}",
    }
    with store.writing() as staging:
        prepared = staging / f"{now:%Y%m%dT%H%M%S%f}-{secrets.token_hex(3)}.json"
        prepared.write_text(json.dumps(record), encoding="ascii")
        folder.mkdir(parents=True, exist_ok=True)
        commit(prepared, folder / prepared.name)


def marked_review(store: Store, db: Connection, run_id: str) -> list[dict[str, Any]]:
    """A run's review rows in rank order, each with `seen_by` and `note` or None for both."""
    rows = db.sql(script("summaries/ranked_review"), params=[run_id]).to_arrow_table().to_pylist()
    marks = {}
    for folder in {store.folder / "seen" / str(row["as_of"]) for row in rows}:
        for name in sorted(names_in(folder)):
            with suppress(OSError, ValueError, KeyError, TypeError):  # its row is then unseen
                each = json.loads((folder / name).read_bytes())
                marks[*(each[key] for key in ROW)] = {
                    "seen_by": each["seen_by"],
                    "note": each["note"],
                }
    return [
        row | marks.get(tuple(row[key] for key in ROW), {"seen_by": None, "note": None})
        for row in rows
    ]
