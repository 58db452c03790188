"""What a run came to, for the terminal and for Prefect."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from capecod.sql import Connection, script
from capecod.store.catalog import open_results
from capecod.store.layout import Store

MOST_FINDINGS = 10


@dataclass(frozen=True)
class Summary:
    run_id: str
    as_of: date
    status: str
    columns: list[str]
    lines: list[tuple[Any, ...]]
    movement: dict[str, float]  # of the whole book; empty without a prior close
    findings: list[str]


def summarise(store: Store, run_id: str) -> Summary:
    which = {"run_id": run_id}
    with open_results(store) as db:
        [(as_of, status)] = db.execute(
            "select as_of, status from runs where run_id = $run_id", which
        ).fetchall()
        lines = db.execute(script("summaries/lines"), which).fetchall()
        columns = [column[0] for column in db.description]
        columns = renamed(columns, exposure_of(db, run_id))
        moved = db.execute(script("summaries/movement"), which).fetchone()
        movement = {c[0]: x for c, x in zip(db.description, moved, strict=True)} if moved else {}
        findings = needs_a_look(db, run_id)
        for place, message in db.execute(script("summaries/review"), which).fetchall():
            findings.append(f"{place}: {message}")
        return Summary(run_id, as_of, status, columns, lines, movement, findings)


def needs_a_look(db: Connection, run_id: str) -> list[str]:
    """A run's failures and warnings. Those on the inputs are never cut short."""
    found = db.execute(script("summaries/findings"), {"run_id": run_id}).fetchall()
    findings, others = [], 0
    for severity, code, places, place, message, is_of_inputs in found:
        others += not is_of_inputs
        if is_of_inputs or others <= MOST_FINDINGS:
            findings.append(
                f"{'FAILED' if severity == 'error' else code}: {place or 'the book'}"
                f"{f' and {places - 1} more' if places > 1 else ''}. {message}"
            )
    if others > MOST_FINDINGS:
        findings.append(f"{others - MOST_FINDINGS} more are in the findings table.")
    return findings


def exposure_of(db: Connection, run_id: str) -> str | None:
    """The name of what stands in for premium in a run, if anything does."""
    [(config,)] = db.execute("select config from runs where run_id = ?", [run_id]).fetchall()
    return (json.loads(config).get("premiums") or {}).get("exposure")


def renamed(names: Iterable[Any], exposure: str | None) -> list[Any]:
    """Headings, with an exposure under its own name."""
    words = {"premium": exposure, "loss_ratio": "loss_cost"} if exposure else {}
    return [words.get(name, name) for name in names]
