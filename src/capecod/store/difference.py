"""What changed between two runs: figures, settings and inputs."""

import json
from dataclasses import dataclass
from typing import Any

from capecod.sql import script
from capecod.store.catalog import FIGURES, open_results
from capecod.store.layout import Store
from capecod.store.reading import require_whole
from capecod.store.summary import in_use

Change = tuple[str, object, object]


@dataclass(frozen=True)
class Difference:
    columns: list[str]
    lines: list[tuple[Any, ...]]
    segments: list[tuple[Any, ...]]  # only those that differ, the largest change first
    settings: list[Change]
    inputs: list[Change]


def difference(store: Store, before: str, after: str) -> Difference:
    runs = {"before": before, "after": after}
    for run_id in runs.values():
        require_whole(store, run_id, ["runs", "net_reserves", *FIGURES])
    with open_results(store, {before, after}) as db:
        figures = db.execute(script("summaries/difference"), runs).fetchall()
        columns, figures = in_use([column[0] for column in db.description], figures)
        old, new = (
            db.execute(
                "select as_of, config, versions, inputs from runs where run_id = ?", [run_id]
            ).fetchall()[0]
            for run_id in (before, after)
        )

    def settings(row: tuple[Any, ...]) -> dict[str, object]:
        return _flatten({"as_of": str(row[0]), **json.loads(row[1]), "version": json.loads(row[2])})

    return Difference(
        columns,
        [row for row in figures if row[1] is None],
        [row for row in figures if row[1] is not None],
        _changes(settings(old), settings(new)),
        _changes(json.loads(old[3]), json.loads(new[3])),
    )


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in table.items():
        flat |= (
            _flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def _changes(before: dict[str, object], after: dict[str, object]) -> list[Change]:
    compared = ((key, before.get(key), after.get(key)) for key in sorted(before | after))
    return [change for change in compared if change[1] != change[2]]
