"""What a close would read, without fitting anything."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capecod.book import BASES
from capecod.config.model import Config
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import extract
from capecod.inputs.segments import split_segments
from capecod.inputs.triangles import Batch
from capecod.results.assemble import Results, conform
from capecod.results.rows import Rows
from capecod.sql import connect, script
from capecod.steps.reserves.gaps import check_gaps, said_once
from capecod.store.summary import needs_a_look, renamed


@dataclass(frozen=True)
class Report:
    tables: dict[str, tuple[list[str], list[tuple[Any, ...]]]]
    findings: list[str]
    failed: int


def check_inputs(config: Config, as_of: date) -> Report:
    grid, gaps, origins = grid_for(config.calendar, as_of), Results(), []

    def visit(batch: Batch) -> None:
        origins.append(_by_origin(batch))
        for segment in split_segments(batch._asdict(), grid):
            rows = Rows()
            rows.findings(check_gaps(segment))
            gaps.add(segment.key, "check", rows)

    inputs = extract(config, as_of, visit=visit).tables
    exposure = config.exposure_name
    with connect() as db:
        findings = [
            source["findings"] for source in (inputs, gaps.tables()) if "findings" in source
        ]
        db.register("findings", said_once(conform("findings", findings, "check")))
        db.register("by_origin", pa.concat_tables(origins))
        db.register("premiums", inputs["premiums"])
        db.register("reconciliation", inputs["reconciliation"])
        lines, treated = (
            db.sql(script(f"summaries/{name}")) for name in ("inputs", "reconciliation")
        )
        tables = {
            "Triangles": (renamed(lines.columns, exposure), lines.fetchall()),
            "Source rows": (
                treated.columns,
                [tuple(renamed(row, exposure)) for row in treated.fetchall()],
            ),
        }
        [(failed,)] = db.sql(
            "select count(distinct (line, segment)) from findings where severity = 'error'"
        ).fetchall()
        return Report(tables, needs_a_look(db, "check"), failed)


def _by_origin(batch: Batch) -> pa.Table:
    """Each origin's latest age and balances, and how many of its cells are unknown."""
    cells = batch.triangles
    last = np.flatnonzero(pc.equal(cells["valuation"], pc.max(cells["valuation"])).to_numpy())
    paid, reported = (cells[basis].to_numpy() for basis in BASES)
    unknown = np.diff(np.cumsum(np.isnan(paid) & np.isnan(reported))[last], prepend=0)
    columns = {name: batch.premiums[name] for name in ("line", "segment", "origin")}
    columns |= {"age": cells["age"].take(last), "unknown_cells": unknown}
    starts = np.append(0, last[:-1] + 1)
    for basis, amounts in zip(BASES, (paid, reported), strict=True):
        known = np.maximum.reduceat(
            np.where(np.isnan(amounts), -1, np.arange(len(amounts))), starts
        )
        columns[basis] = pa.array(amounts[known], mask=known < 0)
    return pa.table(columns)
