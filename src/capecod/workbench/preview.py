"""A run's segments under other judgement, by the steps of a re-run and the report's queries."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from capecod.book import Key
from capecod.close.finish import FINISHED, finish
from capecod.close.jobs import run_here
from capecod.close.prior import PriorClose, load_prior
from capecod.close.replay import extract_of
from capecod.close.rerun import require_same_pooling
from capecod.close.run import Tables, compute_tables, load_run, segments_of
from capecod.config.loading import load_config
from capecod.config.sensitivities import Sensitivities
from capecod.errors import CapecodError, ConfigError
from capecod.inputs.extract import EXTRACTED, Extract
from capecod.inputs.judgement import judgements_table
from capecod.judgement import Entry
from capecod.report.contents import Record, read_segments, records
from capecod.results.assemble import conform, rows_of
from capecod.results.tables import APPROVALS
from capecod.sql import connect, identifier, script
from capecod.store.layout import Store

Entries = tuple[Entry, ...]
TOTALS = ("indicated_ultimate", "ultimate", "unpaid", "ibnr")
# All that the editor needs. The rest of a page waits for `finish`, which takes longer.
AT_ONCE = ("reserves", "triangles", "link_ratios", "judgements", "tails")


class Preview:
    def __init__(self, store: Store, run_id: str) -> None:
        self.run = run = load_run(store, run_id)
        self.as_of, self.config_path = run.record["as_of"], Path(run.record["config_path"])
        if not self.config_path.is_file():
            raise ConfigError(
                f"The run's config, {self.config_path}, is gone. Put it back, or use "
                "`capecod report`."
            )
        self.config, self.fits = load_config(self.config_path), run.fits
        require_same_pooling(run.config, self.config, self.fits.keys())
        self.prior = load_prior(store, run.record["prior_run_id"], self.as_of)
        self.failed = run.failures.keys()
        self.segments = {each.key: each for each in segments_of(self.config, extract_of(run))}
        self.published = _totals(run.tables["reserves"])
        self.before = _totals(self.prior.tables["reserves"]) if self.prior else {}

        self._db = connect()
        self._db.execute("set threads = 1")  # one segment's rows are too few to share out
        for name, table in run.tables.items():
            self._db.register(name, table[:0])
        columns = ", ".join(f"{identifier(each.name)} {each.type}" for each in APPROVALS.columns)
        self._db.execute(f"create table approvals ({columns});{script('views/totals')}")
        self._shown: dict[str, pa.Table] = {}
        self._own, self._judged = lru_cache(32)(self._stored), lru_cache(256)(self._computed)

    def warm_up(self) -> None:
        """Load the compiled kernels, so that the first edit need not wait for them."""
        for key in islice((key for key in self.segments if key not in self.failed), 1):
            with suppress(CapecodError):  # an edit of that segment will say it
                self._judged(key, self.segments[key].entries)

    def totals(self, key: Key, entries: Entries) -> Record:
        if entries == self.segments[key].entries:
            return self.published[key]
        return _totals(self._judged(key, entries)["reserves"])[key]

    def page(self, key: Key, entries: Entries, whole: bool) -> Record:
        """What the report shows of a segment: all of it, or only what comes at once."""
        tables = dict(self._own(key))
        if key not in self.failed and entries != self.segments[key].entries:
            tables |= self._judged(key, entries)
            if whole:
                tables |= finish(tables, self.config, self._prior_of(key), self.run.run_id)
        for name, table in tables.items():
            if self._shown.get(name) is not table and (whole or name in AT_ONCE):
                self._shown[name] = table
                self._db.register(name, table)
        names: Collection[str] | None = None if whole else AT_ONCE
        found: Record = {
            "tables": read_segments(self._db, self.run.run_id, names)[key.line, key.segment or ""]
        }
        if whole:
            moved = records(self._db, "report/book/movements", self.run.run_id)
            found["movement"] = next((row for row in moved if row["segment"] is not None), None)
            [found["segment"]] = records(self._db, "report/book/segments", self.run.run_id)
            found["prior"] = {str(row["origin"]): row["ultimate"] for row in self._prior_rows(key)}
        return found

    def _stored(self, key: Key) -> Tables:
        return {name: _narrowed(table, key) for name, table in self.run.tables.items()}

    def _computed(self, key: Key, entries: Entries) -> Tables:
        segment, own, run_id = (
            replace(self.segments[key], entries=entries),
            self._own(key),
            self.run.run_id,
        )
        config = self.config.model_copy(update={"sensitivities": Sensitivities()})
        read = own["findings"].filter(pc.field("step") == "extract")
        extract = Extract(self.as_of, {"findings": read}, {})
        made, _ = compute_tables([segment], config, extract, run_here, self.fits, run_id)
        if error := made["segment_status"]["error"][0].as_py():
            raise ConfigError(error)
        parts = {name: [table] for name, table in made.items()}
        parts["findings"] = [read, *parts.get("findings", [])]
        parts["judgements"] = [judgements_table({key: entries})]
        redone = (parts.keys() | {name for name in own if len(own[name])}) - {
            "runs",
            *EXTRACTED,
            *FINISHED,
        }
        return {
            name: conform(name, parts.get(name, []), run_id)
            for name in (*redone, "judgements", "uncertainty")
        }

    def _prior_of(self, key: Key) -> PriorClose | None:
        if not self.prior:
            return None
        tables = self.prior.tables
        lines = {"parameters": rows_of(tables["parameters"], [key, Key(key.line)])}
        return PriorClose({name: _narrowed(table, key) for name, table in tables.items()} | lines)

    def _prior_rows(self, key: Key) -> list[dict[str, Any]]:
        return rows_of(self.prior.tables["reserves"], [key]).to_pylist() if self.prior else []


def _narrowed(table: pa.Table, key: Key) -> pa.Table:
    """A segment's rows. Of the tables that have no segments, only `runs` bears on one."""
    if "segment" in table.column_names:
        return rows_of(table, [key]).combine_chunks()
    return table if "config" in table.column_names else table[:0]


def _totals(reserves: pa.Table) -> dict[Key, Record]:
    """A sum is None unless every origin has the amount."""
    whole = pc.ScalarAggregateOptions(skip_nulls=False)
    sums = reserves.unify_dictionaries().group_by(["line", "segment"], use_threads=False)
    rows = sums.aggregate([(name, "sum", whole) for name in TOTALS]).to_pylist()
    return {
        Key(row["line"], row["segment"]): {name: row[f"{name}_sum"] for name in TOTALS}
        for row in rows
    }
