"""A run: the computed close as result tables, ready to publish or to return."""

import json
import platform
import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
from pydantic import TypeAdapter

from capecod.book import BOOK, Key, Segment
from capecod.close.finish import finish
from capecod.close.jobs import Failure, Runner
from capecod.close.order import compute
from capecod.close.prior import PriorClose
from capecod.close.sensitivities import sensitivities
from capecod.close.work import Work
from capecod.config.model import Config
from capecod.config.sensitivities import SCENARIOS
from capecod.errors import StoreError
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import Extract, bad_data
from capecod.inputs.segments import fingerprint, split_segments
from capecod.memory import release_memory
from capecod.results.assemble import assemble, conform
from capecod.results.rows import Rows
from capecod.results.tables import TABLES
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.gaps import said_once
from capecod.store.approvals import login
from capecod.store.layout import Store
from capecod.store.loading import load_tables
from capecod.store.publish import publish
from capecod.store.reading import require_whole

LIBRARIES = ("capecod", "duckdb", "numba", "numpy", "pyarrow", "scipy")
# Raise it whenever a stored fit changes in shape or in meaning.
FITS_VERSION = 2
FITS = TypeAdapter(dict[str, LineFit], config={"ser_json_inf_nan": "constants"})
FITS_FILE = "fits.json"

Tables = Mapping[str, pa.Table]


@dataclass(frozen=True, eq=False)
class Run:
    run_id: str
    tables: dict[str, pa.Table]
    fits_json: bytes

    @property
    def record(self) -> dict[str, Any]:
        """Its row of `runs`."""
        return self.tables["runs"].to_pylist()[0]

    @property
    def config(self) -> Config:
        return Config.model_validate_json(self.record["config"])

    @property
    def segments(self) -> dict[Key, dict[str, Any]]:
        """Each segment's row of `segment_status`."""
        rows = self.tables["segment_status"].to_pylist()
        return {Key(row["line"], row["segment"]): row for row in rows}

    @property
    def failures(self) -> dict[Key, Failure]:
        return {
            key: Failure(row["step"], row["error"], row["traceback"])
            for key, row in self.segments.items()
            if row["status"] == "failed"
        }

    @property
    def fits(self) -> dict[str, LineFit]:
        if not self.is_current:
            raise StoreError(
                f"The pooled fits of run {self.run_id} come from another version of capecod, "
                "whose methods differ. Re-run it with --repool."
            )
        return FITS.validate_python(json.loads(self.fits_json)["lines"])

    @property
    def is_current(self) -> bool:
        """Whether today's methods made it. The first version of the fits had no number."""
        return json.loads(self.fits_json).get("version") == FITS_VERSION


class Draft:
    """A run with each segment's results, but not yet the tables that span them.

    It is no dataclass, since Prefect would search and rebuild one.
    """

    def __init__(self, run: Run, config: Config, prior: PriorClose | None) -> None:
        self.run, self.config, self.prior = run, config, prior


def run_close(
    config: Config,
    config_path: Path,
    extract: Extract,
    runner: Runner,
    prior: PriorClose | None = None,
) -> Run:
    return finish_run(draft_close(config, config_path, extract, runner, prior))


def draft_close(
    config: Config,
    config_path: Path,
    extract: Extract,
    runner: Runner,
    prior: PriorClose | None = None,
    parent: str | None = None,
) -> Draft:
    """Compute every segment of an extract."""
    run_id = new_run_id(extract)
    segments, rows = segments_of(config, extract), Rows()
    keys = [segment.key for segment in segments]
    computed, fits = compute_tables(segments, config, extract, runner, {}, run_id)
    del segments
    if prior and (cause := prior.unlike(config, keys)):
        message = (
            f"The prior close, run {prior.run_id}, {cause}, so there are no movements. "
            "Keep each book in a store of its own."
        )
        rows.finding("warning", "prior_not_comparable", message)
        prior = None
    sources = [extract.tables, computed, assemble([(BOOK, "review", rows)])]
    record = {"kind": "repool" if parent else "close", "parent_run_id": parent}
    return draft_of(run_id, config, config_path, extract, sources, fits, prior, record)


def new_run_id(extract: Extract) -> str:
    # Starts with a letter, or DuckDB would read the folder's name as a number.
    return f"r{extract.as_of:%Y%m%d}-{secrets.token_hex(3)}"


def segments_of(config: Config, extract: Extract) -> list[Segment]:
    grid = grid_for(config.calendar, extract.as_of)
    policy_months = cache(lambda line: config.settings_for(Key(line)).policy_months)
    return split_segments(extract.tables, grid, bool(config.exposure_name), policy_months)


def compute_tables(
    segments: Sequence[Segment],
    config: Config,
    extract: Extract,
    runner: Runner,
    fits: Mapping[str, LineFit],
    run_id: str,
) -> tuple[Tables, dict[str, LineFit]]:
    """The result rows and the status of these segments, and the pooled fits behind them."""
    failed = {key: Failure("extract", why) for key, why in bad_data(extract.tables).items()}
    release_memory()
    work = Work(segments, config, runner, failed, fits)
    compute(work)
    work.drop_failed()
    for segment in segments:
        failure = work.failures.get(segment.key)
        rows = status_rows(failure, run_id, fingerprint(segment))
        work.results.add(segment.key, failure.step if failure else "reserve", rows)
    tables = work.results.tables()

    def compute_under(scenario: str) -> Tables:
        kept = fits if SCENARIOS[scenario].repools else work.fits
        again = Work(segments, config.under(scenario), runner, work.failures, kept)
        compute(again)
        return again.results.tables()

    if config.sensitivities.enabled:
        tables["sensitivities"] = sensitivities(tables, compute_under)
    return tables, work.fits


def status_rows(failure: Failure | None, run_id: str, data_hash: str | None) -> Rows:
    rows = Rows()
    rows.add(
        "segment_status",
        status="failed" if failure else "ok",
        step=failure and failure.step,
        error=failure and failure.error,
        computed_in_run=run_id,
        fingerprint=data_hash,
        traceback=failure and failure.traceback,
    )
    if failure and failure.step != "extract":
        rows.finding("error", "step_failed", failure.error)
    return rows


def draft_of(
    run_id: str,
    config: Config,
    config_path: Path,
    extract: Extract,
    sources: Sequence[Tables],
    fits: dict[str, LineFit],
    prior: PriorClose | None,
    record: Mapping[str, Any],
) -> Draft:
    """Join the rows from each source into one run, and record how it came about."""
    parts = defaultdict(list)
    for source in sources:
        for name, table in source.items():
            parts[name].append(table)
    tables = {name: conform(name, parts[name], run_id) for name in TABLES}
    tables["findings"] = said_once(tables["findings"])
    versions = {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
    row = {
        "as_of": extract.as_of,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
        "status": "partial"
        if "failed" in tables["segment_status"]["status"].to_pylist()
        else "complete",
        "run_by": login(),
        "seed": config.seed,
        "config_path": str(config_path),
        "config": config.model_dump_json(),
        "inputs": json.dumps(extract.fingerprints),
        "versions": json.dumps(versions),
        "prior_run_id": prior and prior.run_id,
        **record,
    }
    tables["runs"] = conform("runs", [pa.Table.from_pylist([row])], run_id)
    fits_json = b'{"version": %d, "lines": %b}' % (FITS_VERSION, FITS.dump_json(fits))
    return Draft(Run(run_id, tables, fits_json), config, prior)


def finish_run(draft: Draft) -> Run:
    release_memory()
    run = draft.run
    return replace(
        run, tables=run.tables | finish(run.tables, draft.config, draft.prior, run.run_id)
    )


def publish_run(store: Store, run: Run) -> None:
    publish(store, run.run_id, run.tables, {FITS_FILE: run.fits_json})


def load_run(store: Store, run_id: str) -> Run:
    require_whole(store, run_id)
    tables = load_tables(store, run_id)
    return Run(run_id, tables, (store.run_folder(run_id) / FITS_FILE).read_bytes())
