"""Write the small store that stands for a released format: two closes, a re-run, an approval.

Run it once for each new format, from the tests folder, and never again for a released one:
python -m store.write_format_fixture store/format_1
"""

import contextlib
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
from capecod.store.approvals import approve
from capecod.store.layout import Store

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

book = simulate([Line("auto", {"north": 9e6, "south": 4e6})], origins=5, months=12)
target = Path(sys.argv[1]).absolute()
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
    approve(store, run.run_id, "test", "A fixture of synthetic data")
    shutil.copytree("results", target, ignore=shutil.ignore_patterns("*.duckdb", ".lock"))
