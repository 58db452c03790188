"""Small books on disk, and ways to close and compare them."""

import json
import os
import shutil
import subprocess
import sys
import urllib.request
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd

from capecod.close.jobs import run_here
from capecod.close.prior import find_prior
from capecod.close.rerun import plan_rerun, run_rerun
from capecod.close.run import publish_run, run_close
from capecod.config.loading import load_config
from capecod.data.claims import Process, simulate_claims
from capecod.data.simulate import Line
from capecod.inputs.extract import extract
from capecod.results.tables import TABLES
from capecod.store.layout import Store

AS_OF = "2025-12-31"
SMALL = (
    Line("auto", {"north": 9e6, "south": 4e6, "west": 1e6}),
    Line("home", {"north": 5e6, "007": 2e6}, report_months=3, settle_months=9),
)
RUN_COLUMNS = ["run_id", "computed_in_run", "prior_run_id"]
EVENT = """
[[event]]
line = "shaken"
segment = "all"
as_of = 2026-03-31
origin = 2024
paid = 0
reported = 5_000_000
ultimate = 6_000_000
author = "Claims"
reason = "=<b>Storm</b>"
"""


def write_book(
    folder, losses, premiums, amounts="cumulative", origin="year", development=None, more=""
):
    """Write a book as Parquet with its config, and return the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    losses.to_parquet(folder / "losses.parquet", index=False)
    premiums.to_parquet(folder / "premiums.parquet", index=False)
    (folder / "close.toml").write_text(
        f'[losses]\nsource = "losses.parquet"\namounts = "{amounts}"\n'
        '[premiums]\nsource = "premiums.parquet"\n'
        f'[calendar]\norigin = "{origin}"\ndevelopment = "{development or origin}"\n{more}\n'
    )
    return folder / "close.toml"


def edit(config, old, new):
    text = config.read_text()
    assert old in text
    config.write_text(text.replace(old, new, 1))
    return config


def increments(losses):
    ordered = losses.sort_values("valuation")
    amounts = [name for name in ("paid", "reported") if name in losses]
    earlier = ordered.groupby(["line", "segment", "origin"])[amounts].shift(fill_value=0)
    return ordered.assign(**(ordered[amounts] - earlier))


def with_conflict(losses, line="auto", segment="south"):
    """The losses with a second, different balance in one cell of a segment."""
    row = losses[(losses.line == line) & (losses.segment == segment)].iloc[[3]]
    return pd.concat([losses, row.assign(paid=row.paid + 1000)], ignore_index=True)


def close_here(config, store, as_of=AS_OF, runner=run_here):
    """Close and publish without Prefect, and return the run's id."""
    settings = load_config(config)
    day = date.fromisoformat(as_of)
    run = run_close(settings, config, extract(settings, day), runner, find_prior(Store(store), day))
    publish_run(Store(store), run)
    return run.run_id


def close_eventful(folder):
    """Close a winter book in March, with a large claim and an event, and a steady one beside it.

    Return the store and the run's id.
    """
    steady = Process(claims=3000, size_spread=0.5, years=8)
    winter = replace(steady, season=[2, 2, 1.5, *[0.7] * 7, 0.8, 1])
    shaken = simulate_claims({"shaken": winter}).with_claim("2021-05", "2025-08", "2027-01", 8e6)
    book = shaken.with_claim("2024-02", "2024-03", "2027-01", 5e6)
    book += simulate_claims({"steady": steady})
    losses, premiums = (
        frame.assign(line=frame.segment, segment="all")
        for frame in (book.losses("2026-03"), book.premiums("2026-03"))
    )
    more = '[judgement]\nsource = "judgement.toml"'
    config = write_book(folder, losses, premiums, "incremental", more=more)
    (folder / "judgement.toml").write_text(EVENT)
    return folder / "store", close_here(config, folder / "store", "2026-03-31")


def released_store(folder):
    """A copy of the store of format 1, which must itself never be written to."""
    return shutil.copytree(Path(__file__).parent / "store" / "format_1", folder / "old")


def rerun_here(store, segments=(), repool=False, runner=run_here):
    plan = plan_rerun(Store(store), "latest", segments, repool)
    run = run_rerun(plan, extract(plan.config, plan.as_of), runner)
    publish_run(Store(store), run)
    return run.run_id


def query(store, sql):
    """Read the store as a plain DuckDB client does."""
    options = {"autoinstall_known_extensions": False}
    with duckdb.connect(str(store / "results.duckdb"), read_only=True, config=options) as db:
        return db.sql(sql).df()


def stored_tables(store, run_id, names):
    return {name: query(store, f"from {name} where run_id = '{run_id}'") for name in names}


def rows_of_others(store, run_id, segment="south"):
    """A run's rows, without that segment's and the totals that it is part of."""
    tables = stored_tables(
        store, run_id, TABLES.keys() - {"runs", "group_totals", "claims_development"}
    )
    for name in ("uncertainty", "ranges", "provisions"):
        tables[name] = tables[name].dropna(subset="segment")
    return {name: rows[rows.segment != segment] for name, rows in tables.items()}


def assert_same_results(left, right, but=("runs",)):
    """Every figure is identical to the last bit, in whatever order the rows come."""

    def comparable(frame):
        frame = frame.drop(columns=RUN_COLUMNS, errors="ignore").astype(object)
        frame = frame.where(frame.notna(), None)
        return sorted(frame.itertuples(index=False, name=None), key=repr)

    assert left.keys() == right.keys()
    assert len(left["reserves"])
    for name in left.keys() - set(but):
        assert comparable(left[name]) == comparable(right[name]), name


def capecod_command(*arguments, server=None, cwd=None, stdin=None):
    """Run the command line in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "capecod", *map(str, arguments)],
        env=os.environ | ({"PREFECT_API_URL": server} if server else {}),
        capture_output=True,
        text=True,
        cwd=cwd,
        input=stdin,
        timeout=600,
    )


def ask_prefect(server, path, body=None):
    request = urllib.request.Request(
        f"{server}/{path}", json.dumps(body or {}).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request) as response:
        return json.load(response)
