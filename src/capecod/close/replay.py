"""Reproduce a published run from the inputs and settings that it keeps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from capecod.book import BOOK
from capecod.close.jobs import Job, Outcome, attempt
from capecod.close.prior import PriorClose, load_prior
from capecod.close.rerun import Plan, run_rerun
from capecod.close.run import Run, load_run, run_close
from capecod.inputs.extract import EXTRACTED, Extract
from capecod.methods import pooled_fits
from capecod.results.assemble import plain, to_frame
from capecod.results.rows import Rows
from capecod.results.tables import TABLES
from capecod.store.layout import Store

# Another processor may round differently, and a fit carries that a few digits up.
TOLERANCE = 1e-6
NOT_FIGURES = ("runs", "findings", "review", "segment_status", *EXTRACTED)


def recompute(store: Store, run_id: str) -> list[str]:
    """Each way in which the run's figures, or those of the runs it builds on, do not reproduce."""
    problems = []
    run: Run | None = load_run(store, run_id)
    while run:
        if not run.is_current:
            return [f"{run.run_id} was made by another version of capecod, whose methods differ"]
        record = run.record
        parent = load_run(store, record["parent_run_id"]) if record["kind"] == "rerun" else None
        again = _replay(run, parent, load_prior(store, record["prior_run_id"], record["as_of"]))
        for name in TABLES:
            if name not in NOT_FIGURES and (problem := _difference(name, run, again)):
                problems.append(f"{run.run_id}, {name}: {problem}")
        run = parent
    return problems


def extract_of(run: Run) -> Extract:
    """What the run took from its sources."""
    tables = {
        name: plain(run.tables[name]).sort_by([(key, "ascending") for key in TABLES[name].key])
        for name in EXTRACTED
    }
    findings = plain(run.tables["findings"])
    tables["findings"] = findings.filter(pc.equal(findings["step"], "extract"))
    return Extract(run.record["as_of"], tables, {})


def _replay(run: Run, parent: Run | None, prior: PriorClose | None) -> Run:
    extract = extract_of(run)
    computed = {key for key, row in run.segments.items() if row["computed_in_run"] == run.run_id}
    died = {
        (failure.step, key.line, segment)
        for key, failure in run.failures.items()
        for segment in (key.segment, None)
        if key in computed
    }
    codes = run.tables["findings"]["code"].to_pylist()
    died |= {(method, *BOOK) for method in pooled_fits() if f"{method}_failed" in codes}

    def runner(step: str, jobs: Sequence[Job]) -> list[Outcome]:
        """A task that died in the run must be missing from the same pools now."""
        dead = Outcome(None, Rows(), "It failed in the run.")
        return [dead if (step, *job.owners[0]) in died else attempt(job) for job in jobs]

    config = run.config
    if parent:
        return run_rerun(Plan(parent, config, frozenset(computed), prior), extract, runner)
    return run_close(config, Path(), extract, runner, prior)


def _difference(name: str, stored: Run, again: Run) -> str | None:
    key = list(TABLES[name].key[1:])
    left, right = (to_frame(run.tables[name]) for run in (stored, again))
    if left.empty and right.empty:
        return None
    both = left.merge(right, "outer", key, suffixes=("", "_again"), indicator=True)
    differs = both["_merge"] != "both"
    for column in left.select_dtypes("float").columns.difference(key):
        size = both[column].abs().groupby([both[name] for name in key[:2]], dropna=False)
        allowed = TOLERANCE * size.transform("max").fillna(0) + 1e-9
        differs |= ~np.isclose(both[column], both[f"{column}_again"], 0, allowed, True)
    if not differs.any():
        return None
    first = ", ".join(both.loc[differs, key].iloc[0].dropna().astype(str))
    return f"{differs.sum()} of {len(both)} rows differ, first at {first}"
