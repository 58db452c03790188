"""Write the small store that stands for a released format: two closes, a re-run, sign-offs.

Run it from the tests folder until the format is released, and never after:
python -m store.write_format_fixture store/format_2
"""

import contextlib
import os
import shutil
import sys
import tempfile
import tomllib
from datetime import date
from pathlib import Path

from books import with_conflict, write_book

from capecod.close.jobs import run_here
from capecod.close.prior import find_prior
from capecod.close.rerun import Plan, run_rerun
from capecod.close.run import publish_run, run_close
from capecod.config.loading import parse_config
from capecod.data.simulate import Line, simulate
from capecod.inputs.extract import extract
from capecod.store.approvals import approve, withdraw
from capecod.store.layout import FORMAT, Store

MORE = """
[kalman]
bags = 2
[discount]
rate = 0.04
[judgement]
source = "judgement.toml"
"""
JUDGEMENT = """
[[a_priori]]
line = "auto"
segment = "north"
max_age = 12
value = 0.8
author = "test"
reason = "Made up"
"""

os.environ["LOGNAME"] = "test"
book = simulate([Line("auto", {"north": 9e6, "south": 4e6})], origins=5, months=12)
target = Path(sys.argv[1]).absolute()
if target.name != f"format_{FORMAT}":
    sys.exit(f"This release writes format_{FORMAT}.")
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    # Relative paths, so that the runs record nothing of the machine that wrote them.
    here, store = Path(), Store("results")
    Path("judgement.toml").write_text(JUDGEMENT)
    for losses, year in ((book.losses, 2024), (with_conflict(book.losses), 2025)):
        path, as_of = write_book(here, losses, book.premiums, more=MORE), date(year, 12, 31)
        config, prior = (
            parse_config(tomllib.loads(path.read_text()), here),
            find_prior(store, as_of),
        )
        run = run_close(config, path, extract(config, as_of), run_here, prior)
        publish_run(store, run)
    write_book(here, book.losses, book.premiums, more=MORE)
    plan = Plan(run, config, frozenset(run.failures), prior)
    run = run_rerun(plan, extract(config, as_of), run_here)
    publish_run(store, run)
    for sign in (approve, withdraw, approve):
        sign(store, run.run_id, "test", "A fixture of synthetic data")
    shutil.rmtree(target, ignore_errors=True)
    shutil.copytree("results", target, ignore=shutil.ignore_patterns("*.duckdb", ".lock"))
