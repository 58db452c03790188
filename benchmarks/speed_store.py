"""Publishing and querying with one run in the store and with 400, and how fast commands start.

python benchmarks/speed_store.py [RUNS]
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from measuring import compare, verdict

from capecod.close.jobs import run_here
from capecod.close.run import publish_run, run_close
from capecod.config.loading import load_config
from capecod.data import SAMPLE_CLOSES, SAMPLE_CONFIG
from capecod.inputs.extract import extract
from capecod.results.assemble import conform
from capecod.sql import connect
from capecod.store.layout import Store

ROUNDS = 15
QUERY = """
select line, sum(unpaid) from reserves
where run_id = (select arg_max(run_id, created_at) from runs) group by line
"""


def timed(job, *arguments):
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start


def copy_of(run, number):
    """The same run under another id, a little later."""
    run_id = f"{run.run_id}{number:04}"
    tables = {name: conform(name, [table], run_id) for name, table in run.tables.items()}
    created = tables["runs"]["created_at"].to_numpy() + number
    column = tables["runs"].column_names.index("created_at")
    tables["runs"] = tables["runs"].set_column(column, "created_at", [created])
    return replace(run, run_id=run_id, tables=tables)


def ask(store, query):
    """As a plain client does, from opening the file to the answer."""
    with connect(store.catalog, read_only=True) as db:
        assert len(db.sql(query).fetchall()) == 4


def main(runs=400):
    config = load_config(SAMPLE_CONFIG)
    run = run_close(config, SAMPLE_CONFIG, extract(config, SAMPLE_CLOSES[-1]), run_here)
    with tempfile.TemporaryDirectory() as folder:
        full, singles = Store(Path(folder, "full")), []
        for number in range(int(runs)):
            publish_run(full, copy_of(run, number))
        for number in range(ROUNDS):
            singles.append(Store(Path(folder, str(number))))
            publish_run(singles[-1], run)

        def ratio(name, job, at_most):
            pairs = [[job(each, n) for each in (one, full)] for n, one in enumerate(singles)]
            few, many = map(statistics.median, zip(*pairs, strict=True))
            print(f"{name}: {few * 1e3:.0f} ms with one run, {many * 1e3:.0f} ms with {runs}")
            verdict("Ratio", many / few, at_most)

        ratio("The newest run", lambda store, _: timed(ask, store, QUERY), 10)
        ratio("Its view", lambda store, _: timed(ask, store, "from newest_line_totals"), 10)
        jobs = {
            "import duckdb": ["-c", "import duckdb"],
            "capecod --help": ["-m", "capecod", "--help"],
            "capecod sql": ["-m", "capecod", "sql", "select 1", "--store", "0"],
            f"capecod sql, {runs} runs": ["-m", "capecod", "sql", "select 1", "--store", "full"],
        }
        bare, *commands = compare(jobs, folder, ROUNDS)
        verdict("Slowest start over the import", max(commands).seconds / bare.seconds, at_most=3)
        # A tenth is allowed for the noise of the disk.
        ratio("Publishing", lambda s, n: timed(publish_run, s, copy_of(run, int(runs) + n)), 1.1)


if __name__ == "__main__":
    main(*sys.argv[1:])
