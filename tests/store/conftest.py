import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from books import SMALL, close_here, query, write_book
from typer.testing import CliRunner

from capecod import CapecodError
from capecod.cli import app
from capecod.data.simulate import simulate
from capecod.store.approvals import approve
from capecod.store.catalog import refresh
from capecod.store.layout import Store

OLD_CLIENT = """
import json, sys
sys.path.insert(0, sys.argv[1])
import duckdb
assert duckdb.__version__.startswith("1.4."), duckdb.__version__
for line in sys.stdin:
    file, query = json.loads(line)
    try:
        with duckdb.connect(file, True, {"autoinstall_known_extensions": False}) as db:
            answer = db.sql(query).fetchall()
    except duckdb.Error as error:
        answer = str(error)
    print(json.dumps(answer, default=str), flush=True)
"""


@pytest.fixture(scope="session")
def old_duckdb():
    """Ask DuckDB 1.4 a query of a file. The answer is the rows as JSON has them, or the error."""
    folder = os.environ.get("CAPECOD_OLD_DUCKDB")
    if not folder:
        pytest.skip("CAPECOD_OLD_DUCKDB does not name a folder with DuckDB 1.4: see .ci/old-duckdb")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", OLD_CLIENT, folder], **pipes) as client:

        def ask(file, sql):
            print(json.dumps([str(file), sql]), file=client.stdin, flush=True)
            return json.loads(client.stdout.readline())

        yield ask


@pytest.fixture(scope="session")
def history(tmp_path_factory):
    """Three approved years. In 2024 a draft was dropped, then `first` and `second` approved."""
    folder, book = tmp_path_factory.mktemp("history"), simulate(SMALL[1:], origins=6, months=12)
    store, runs = folder / "results", {}
    years = {"before": 2023, "draft": 2024, "first": 2024, "second": 2024, "after": 2025}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOGNAME", "analyst")
        for number, (name, year) in enumerate(years.items()):
            losses = book.losses.assign(reported=book.losses.reported * (1 + number / 50))
            config = write_book(folder, losses, book.premiums)
            runs[name] = close_here(config, store, f"{year}-12-31")
            if name != "draft":
                approve(Store(store), runs[name], "Chief", name)
    unpaid = query(store, "select run_id, fsum(unpaid) from reserves group by all")
    return SimpleNamespace(folder=store, config=config, unpaid=dict(unpaid.values), **runs)


@pytest.fixture
def signed(tmp_path, history):
    """A copy of that store, which a test may change."""
    store = Store(shutil.copytree(history.folder, tmp_path / "results"))
    refresh(store)
    return store


@pytest.fixture
def command(tmp_path):
    """Run a command on `results` in this process, and give its exit status and all that it said."""

    def run(*arguments, store: Path = tmp_path / "results"):
        done = CliRunner().invoke(app, [*map(str, arguments), "--store", str(store)])
        if isinstance(done.exception, CapecodError):
            return 1, f"{done.output}{done.exception}"
        assert done.exception is None or isinstance(done.exception, SystemExit), done.exc_info
        return done.exit_code, done.output

    return run
