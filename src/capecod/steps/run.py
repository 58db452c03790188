"""A run: the computed close as result tables, ready to publish or to return."""

import json
import platform
import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import pyarrow as pa
from pydantic import TypeAdapter

from capecod.book import Key, Segment
from capecod.config.model import Config
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import Extract
from capecod.inputs.segments import fingerprint, split_segments
from capecod.results.assemble import assemble, conform
from capecod.results.rows import Rows
from capecod.results.tables import TABLES
from capecod.steps.jobs import Runner
from capecod.steps.order import Failure, compute
from capecod.steps.pooling import LineFit
from capecod.store.layout import Store
from capecod.store.publish import publish

LIBRARIES = ("capecod", "duckdb", "numba", "numpy", "pyarrow", "scipy")
FITS = TypeAdapter(dict[str, LineFit], config={"ser_json_inf_nan": "constants"})
FITS_FILE = "fits.json"


@dataclass(frozen=True, eq=False)
class Run:
    run_id: str
    tables: dict[str, pa.Table]
    fits: dict[str, LineFit]
    failures: dict[Key, Failure]


def run_close(config: Config, config_path: Path, extract: Extract, runner: Runner) -> Run:
    """Compute every segment of an extract."""
    segments = split_segments(extract.tables, grid_for(config.calendar, extract.as_of))
    config.check_names([segment.key for segment in segments])
    computed = compute(segments, config, runner, _bad_data(extract), fits={})

    # Starts with a letter, or DuckDB would read the folder's name as a number.
    run_id = f"r{extract.as_of:%Y%m%d}-{secrets.token_hex(3)}"
    parts = defaultdict(list)
    status = _status_rows(segments, computed.failures, run_id)
    for tables in (extract.tables, assemble(computed.rows + status)):
        for name, table in tables.items():
            parts[name].append(table)
    record = {
        "as_of": extract.as_of,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
        "status": "partial" if computed.failures else "complete",
        "seed": config.seed,
        "config_path": str(config_path),
        "config": config.model_dump_json(),
        "inputs": json.dumps(extract.fingerprints),
        "versions": json.dumps(
            {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
        ),
    }
    parts["runs"] = [pa.Table.from_pylist([record])]
    tables = {name: conform(name, parts[name], run_id) for name in TABLES}
    return Run(run_id, tables, computed.fits, computed.failures)


def _bad_data(extract: Extract) -> dict[Key, Failure]:
    return {
        Key(row["line"], row["segment"]): Failure("extract", row["message"])
        for row in extract.tables["findings"].to_pylist()
        if row["severity"] == "error"
    }


def _status_rows(
    segments: Sequence[Segment], failures: Mapping[Key, Failure], run_id: str
) -> list[tuple[Key, str, Rows]]:
    contributions = []
    for segment in segments:
        rows, failure = Rows(), failures.get(segment.key)
        rows.add(
            "segment_status",
            status="failed" if failure else "ok",
            step=failure and failure.step,
            error=failure and failure.error,
            computed_in_run=run_id,
            fingerprint=fingerprint(segment),
        )
        if failure and failure.step != "extract":
            rows.finding("error", "step_failed", failure.error)
        contributions.append((segment.key, failure.step if failure else "reserve", rows))
    return contributions


def publish_run(store: Store, run: Run) -> None:
    publish(store, run.run_id, run.tables, {FITS_FILE: FITS.dump_json(run.fits)})
