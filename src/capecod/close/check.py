"""What a close would read, without fitting anything."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from capecod.close.run import segments_of
from capecod.config.model import Config
from capecod.inputs.extract import extract
from capecod.results.assemble import assemble, conform
from capecod.results.rows import Rows
from capecod.sql import connect, script
from capecod.steps.reserves.gaps import check_gaps
from capecod.store.summary import needs_a_look


@dataclass(frozen=True)
class Report:
    tables: dict[str, tuple[list[str], list[tuple[Any, ...]]]]
    findings: list[str]
    failed: int


def check_inputs(config: Config, as_of: date) -> Report:
    inputs = extract(config, as_of)
    gaps = []
    for segment in segments_of(config, inputs):
        rows = Rows()
        rows.findings(check_gaps(segment))
        gaps.append((segment.key, "check", rows))
    sources = inputs.tables, assemble(gaps)
    with connect() as db:
        for name in inputs.tables:
            parts = [source[name] for source in sources if name in source]
            db.register(name, conform(name, parts, "check"))
        tables = {}
        for title, query in (("Triangles", "inputs"), ("Source rows", "reconciliation")):
            result = db.sql(script(f"summaries/{query}"))
            tables[title] = result.columns, result.fetchall()
        [(failed,)] = db.sql(
            "select count(distinct (line, segment)) from findings where severity = 'error'"
        ).fetchall()
        return Report(tables, needs_a_look(db, "check"), failed)
