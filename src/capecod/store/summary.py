"""What a run came to, for the terminal and for Prefect."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from capecod.sql import Connection, script
from capecod.store.catalog import open_results
from capecod.store.layout import Store

MOST_FINDINGS = 10
# Columns of features that a simple book does not use, and so does not see. What they then hold:
UNUSED: dict[str, tuple[float | None, ...]] = {
    **dict.fromkeys(("unearned", "net_unearned", "exchange", "inflation", "transfers"), (None, 0)),
    **dict.fromkeys(("net_ultimate", "net_unpaid", "net_ultimate_change", "expenses"), (None,)),
}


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
        columns, lines = in_use([column[0] for column in db.description], lines)
        columns = renamed(columns, exposure_of(db, run_id))
        moved = db.execute(script("summaries/movement"), which).fetchall()
        parts, moved = in_use([column[0] for column in db.description], moved)
        movement = dict(zip(parts, moved[0], strict=True)) if moved else {}
        findings = needs_a_look(db, run_id)
        for place, message in db.execute(script("summaries/review"), which).fetchall():
            findings.append(f"{place}: {message}")
        return Summary(run_id, as_of, status, columns, lines, movement, findings)


def in_use(
    columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """A table without the optional columns that hold nothing."""
    kept = [
        at
        for at, name in enumerate(columns)
        if name not in UNUSED or any(row[at] not in UNUSED[name] for row in rows)
    ]
    return [columns[at] for at in kept], [tuple(row[at] for at in kept) for row in rows]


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
    return _setting(db, run_id, "premiums", "exposure")


def currency_of(db: Connection, run_id: str) -> str | None:
    """The reporting currency, if the run converts to one."""
    return _setting(db, run_id, "currencies", "reporting")


def _setting(db: Connection, run_id: str, section: str, key: str) -> Any:
    [(config,)] = db.execute("select config from runs where run_id = ?", [run_id]).fetchall()
    return (json.loads(config).get(section) or {}).get(key)


def renamed(names: Iterable[Any], exposure: str | None) -> list[Any]:
    """Headings, with an exposure under its own name."""
    words = {"premium": exposure, "loss_ratio": "loss_cost"} if exposure else {}
    return [words.get(name, name) for name in names]
