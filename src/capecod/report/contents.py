"""The figures that the page shows, read from the store."""

import json
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np

from capecod.config.sensitivities import SCENARIOS
from capecod.config.sources import Calendar
from capecod.inputs.calendar import grid_for
from capecod.methods import method_labels
from capecod.results.codes import code_labels
from capecod.sql import Connection, script
from capecod.store.summary import currency_of, exposure_of

Record = dict[str, Any]

BOOK_TABLES = (
    "segments",
    "movements",
    "review",
    "judgements",
    "provisions",
    "cash_flows",
    "ranges",
    "net",
    "sensitivities",
)
SEGMENT_TABLES = (
    "reserves",
    "net_reserves",
    "diagnostics",
    "triangles",
    "link_ratios",
    "patterns",
    "tails",
    "large_movements",
    "large_loads",
    "loss_ratios",
    "seasons",
    "estimates",
    "ranges",
    "uncertainty",
    "provisions",
    "judgements",
    "review",
    "findings",
)


def read_book(db: Connection, run_id: str) -> Record:
    """All that the overview and the list of segments need."""
    [run] = records(db, "report/book/run", run_id)
    # The config names the user's files, so it stays out of a page that is passed around.
    calendar = Calendar(**json.loads(run.pop("config"))["calendar"])
    run["version"] = json.loads(run.pop("versions"))["capecod"]
    grid = grid_for(calendar, run["as_of"])
    origins = [row["origin"] for row in records(db, "report/book/origins", run_id)]
    return {
        "run": run,
        "exposure": exposure_of(db, run_id),
        "currency": currency_of(db, run_id),
        "origin_labels": {str(day): grid.label(np.datetime64(day, "M")) for day in origins},
        "flags": code_labels(),
        "methods": method_labels(),
        "scenarios": {name: each.label for name, each in SCENARIOS.items()},
        "lines": records(db, "summaries/lines", run_id),
        **{name: records(db, f"report/book/{name}", run_id) for name in BOOK_TABLES},
        **{name: records(db, f"finance/{name}", run_id) for name in ("currencies", "groups")},
        "roll_forward": records(db, "finance/roll_forward", run_id, is_net=False),
        "net_roll_forward": records(db, "finance/roll_forward", run_id, is_net=True),
    }


def read_segments(
    db: Connection, run_id: str, names: Collection[str] | None = None
) -> dict[tuple[str, str], dict[str, list[Record]]]:
    """Each segment's own tables, or those named. One that has no rows gets empty ones."""
    segments: dict[tuple[str, str], dict[str, list[Record]]] = defaultdict(
        lambda: {name: [] for name in names or SEGMENT_TABLES}
    )
    for name in names or SEGMENT_TABLES:
        for row in records(db, f"report/segment/{name}", run_id):
            segments[row.pop("line"), row.pop("segment")][name].append(row)
    return segments


def records(db: Connection, name: str, run_id: str, **more: object) -> list[Record]:
    rows = db.execute(script(name), {"run_id": run_id, **more}).fetchall()
    columns = [column[0] for column in db.description]
    return [dict(zip(columns, row, strict=True)) for row in rows]
