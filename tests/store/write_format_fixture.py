"""Write the small store that stands for a released format: a partial run, its re-run, an approval.

Run it once for each new format, from the tests folder, and never again for a released one:
python -m store.write_format_fixture store/format_1
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

from books import close_here, with_conflict, write_book

from capecod.close.jobs import run_here
from capecod.close.rerun import plan_rerun, run_rerun
from capecod.close.run import publish_run
from capecod.data.simulate import Line, simulate
from capecod.inputs.extract import extract
from capecod.store.approvals import approve
from capecod.store.layout import Store

book = simulate([Line("auto", {"north": 9e6, "south": 4e6})], origins=5, months=12)
target = Path(sys.argv[1]).absolute()
with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
    folder, more = Path(scratch), "[kalman]\nbags = 2"
    close_here(write_book(folder, with_conflict(book.losses), book.premiums, more=more), "results")
    write_book(folder, book.losses, book.premiums, more=more)
    store = Store("results")
    plan = plan_rerun(store, "latest", (), repool=False)
    run = run_rerun(plan, extract(plan.config, plan.as_of), run_here)
    publish_run(store, run)
    approve(store, run.run_id, "test", "A fixture of synthetic data")
    shutil.copytree("results", target, ignore=shutil.ignore_patterns("*.duckdb", ".lock"))
