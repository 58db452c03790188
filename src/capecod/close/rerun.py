"""Recompute some segments of a run, and carry every other row over unchanged."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from capecod.book import Key, Segment
from capecod.close.jobs import Failure, Runner
from capecod.close.prior import PriorClose, find_prior, load_prior
from capecod.close.run import (
    Draft,
    Run,
    Tables,
    compute_tables,
    draft_close,
    draft_of,
    finish_run,
    load_run,
    new_run_id,
    segments_of,
    status_rows,
)
from capecod.config.loading import load_config
from capecod.config.model import Config, suggest
from capecod.errors import ConfigError
from capecod.inputs.extract import Extract
from capecod.inputs.judgement import Entries, read_judgements
from capecod.inputs.segments import entries_of, fingerprint
from capecod.judgement import Entry
from capecod.methods import pooled_fits
from capecod.results.assemble import assemble, rows_of
from capecod.results.rows import Rows
from capecod.steps.patterns.benchmark import line_exclusions
from capecod.store.layout import Store
from capecod.store.reading import find_run

REPOOL = "Re-run with --repool to refit the whole book."
LEFT_BEHIND = pa.array(["source_changed", "settings_changed", "judgement_changed"])


@dataclass(frozen=True, eq=False)
class Plan:
    parent: Run
    config: Config
    targets: frozenset[Key] | None  # None: refit everything
    prior: PriorClose | None

    @property
    def parent_run_id(self) -> str:
        return self.parent.run_id

    @property
    def as_of(self) -> date:
        return self.parent.record["as_of"]


def plan_rerun(store: Store, run: str, segments: Sequence[str], repool: bool) -> Plan | None:
    """What to recompute, with the config as it now stands. None if there is nothing."""
    if repool and segments:
        raise ConfigError("--repool recomputes every segment, so leave out --segment.")
    parent = load_run(store, find_run(store, run))
    named, as_of = (
        {key for name in segments for key in _named(name, parent)},
        parent.record["as_of"],
    )
    path = Path(parent.record["config_path"])
    config = load_config(path) if path.is_file() else parent.config
    if repool:
        return Plan(parent, config, None, find_prior(store, as_of))
    judged = _judged_anew(parent, read_judgements(config, as_of))
    targets = named or judged | parent.failures.keys()
    if not targets:
        return None
    # A line with no pooled fit is fitted now, which takes all of its segments.
    unfitted = {key.line for key in targets} - parent.fits.keys()
    targets |= {key for key in parent.segments if key.line in unfitted}
    require_same_pooling(parent.config, config, parent.fits.keys())
    return Plan(
        parent, config, frozenset(targets), load_prior(store, parent.record["prior_run_id"], as_of)
    )


def _named(name: str, parent: Run) -> list[Key]:
    keys = parent.segments
    named = [key for key in keys if str(key) == name] or [key for key in keys if key.line == name]
    if not named:
        raise ConfigError(
            f"Run {parent.run_id} has no segment '{name}'.{suggest(name, map(str, keys))} "
            "Name it as LINE/SEGMENT, or give a LINE for all of its segments."
        )
    return named


def _judged_anew(parent: Run, judgements: Entries) -> set[Key]:
    """The segments whose judgement is no longer what they were computed with."""
    stored, changed = entries_of(parent.tables["judgements"]), set()
    judgements.check_names(parent.segments)
    for key in parent.segments:
        before, now = stored.get(key, ()), judgements.entries_for(key)
        if _unsigned(line_exclusions(before)) != _unsigned(line_exclusions(now)):
            raise ConfigError(
                f"What is excluded for all of line {key.line} has changed since that run, and "
                f"with it the line's benchmark. {REPOOL}"
            )
        if before != now:
            changed.add(key)
    return changed


def _unsigned(entries: Sequence[Entry]) -> set[Entry]:
    return {replace(entry, author="", reason="") for entry in entries}


def require_same_pooling(before: Config, now: Config, lines: Collection[str]) -> None:
    for name in (
        "calendar",
        "seed",
        *pooled_fits(),
        "risk_adjustment",
        "currencies",
        "sensitivities",
    ):
        if getattr(before, name, None) != getattr(now, name, None):
            raise ConfigError(f"The config's {name} has changed since that run. {REPOOL}")
    for line in sorted(lines):
        if before.settings_for(Key(line)).pooled() != now.settings_for(Key(line)).pooled():
            raise ConfigError(
                f"Settings that all of line {line} shares have changed since that run. {REPOOL}"
            )


def run_rerun(plan: Plan, extract: Extract, runner: Runner) -> Run:
    return finish_run(draft_rerun(plan, extract, runner))


def draft_rerun(plan: Plan, extract: Extract, runner: Runner) -> Draft:
    parent, config, targets = plan.parent, plan.config, plan.targets
    config_path = Path(parent.record["config_path"])
    if targets is None:
        return draft_close(config, config_path, extract, runner, plan.prior, parent.run_id)

    run_id = new_run_id(extract)
    segments = {segment.key: segment for segment in segments_of(config, extract)}
    redone = [segment for key, segment in segments.items() if key in targets]
    computed, fits = compute_tables(redone, config, extract, runner, parent.fits, run_id)
    gone = Failure("rerun", f"The sources no longer hold this segment. {REPOOL}")
    notes = [
        (key, "rerun", status_rows(gone, run_id, None)) for key in sorted(targets - segments.keys())
    ]
    notes += [(key, "rerun", rows) for key, rows in _left_behind(plan, segments).items()]

    carried = _rows_of(parent.tables, targets, keep=False)
    findings = carried["findings"]
    # The parent's own notes on what it left behind are made afresh.
    carried["findings"] = findings.filter(pc.invert(pc.is_in(findings["code"], LEFT_BEHIND)))
    # No segment's figures rest on the groups, so those are as they now stand.
    groups = {name: table for name, table in extract.tables.items() if name == "groups"}
    sources = [carried, _rows_of(extract.tables, targets), groups, computed, assemble(notes)]
    record = {"kind": "rerun", "parent_run_id": parent.run_id}
    return draft_of(run_id, config, config_path, extract, sources, fits, plan.prior, record)


def _left_behind(plan: Plan, segments: Mapping[Key, Segment]) -> dict[Key, Rows]:
    """A warning for each segment whose figures no longer follow from its data or settings."""
    stored, before = plan.parent.segments, plan.parent.config
    warned = {
        Key(row["line"], row["segment"])
        for row in plan.parent.tables["findings"].to_pylist()
        if row["code"] == "settings_changed"
    }
    entries, notes = entries_of(plan.parent.tables["judgements"]), {}
    for key in sorted((stored.keys() | segments.keys()) - (plan.targets or frozenset())):
        code = "source_changed"
        if key not in stored:
            change = f"It is new in the sources, and this run leaves it out. {REPOOL}"
        elif key not in segments:
            change = f"The sources no longer hold it, and its figures are carried over. {REPOOL}"
        elif (
            key in warned
            or before.settings_for(key).methods() != plan.config.settings_for(key).methods()
        ):
            code = "settings_changed"
            change = f"Its settings have changed, and its figures are carried over. {REPOOL}"
        elif stored[key]["fingerprint"] != fingerprint(segments[key]):
            change = f"Its source data have changed, and its figures are carried over. {REPOOL}"
        elif entries.get(key, ()) != segments[key].entries:
            code = "judgement_changed"
            change = "Its judgement has changed, and its figures are carried over. Re-run it."
        else:
            continue
        notes[key] = Rows()
        notes[key].finding("warning", code, change)
    return notes


def _rows_of(tables: Tables, keys: Collection[Key], keep: bool = True) -> dict[str, pa.Table]:
    """The rows of these segments, or with `keep` false all the others."""
    return {
        name: rows_of(table, keys, keep)
        for name, table in tables.items()
        if "segment" in table.column_names and name != "groups"
    }
