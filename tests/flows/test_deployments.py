"""prefect.yaml on a real server and worker, with the commands of the operations manual."""

import os
import shutil
import subprocess
from datetime import date

import pytest
from books import AS_OF, ask_prefect, query, with_conflict, write_book
from services import ROOT, documented, service, wait_for

from capecod.errors import ConfigError
from capecod.flows.close import close, rerun
from capecod.flows.deployed import last_quarter_end

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("day", "year_end", "expected"),
    [
        ("2026-01-05", 12, "2025-12-31"),
        ("2026-03-31", 12, "2025-12-31"),
        ("2026-04-01", 6, "2026-03-31"),
        ("2026-01-05", 11, "2025-11-30"),
        ("2026-01-05", 1, "2025-10-31"),
        ("2024-03-05", 8, "2024-02-29"),
    ],
)
def test_the_last_fiscal_quarter_end(day, year_end, expected):
    assert str(last_quarter_end(date.fromisoformat(day), year_end)) == expected


def test_a_deployed_flow_refuses_relative_paths(tmp_path, config, served, monkeypatch):
    monkeypatch.setenv("PREFECT__RUNTIME__DEPLOYMENT__ID", "deployed")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ConfigError, match=r"config path 'close\.toml' is relative"):
        close("close.toml", AS_OF, str(tmp_path / "results"))
    with pytest.raises(ConfigError, match="store path 'results' is relative"):
        close(str(config), AS_OF)
    with pytest.raises(ConfigError, match="store path 'results' is relative"):
        rerun("latest")


def test_both_deployments_run(tmp_path, book, prefect_server):
    on_dask = '[compute]\ndask = "local"\nworkers = 1'
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums, more=on_dask)
    store, log = tmp_path / "results", tmp_path / "worker.log"
    shutil.copy(ROOT / "prefect.yaml", tmp_path)
    environment = {
        "PREFECT_API_URL": prefect_server,
        "PREFECT_WORKER_QUERY_SECONDS": "1",
        "CAPECOD_CONFIG": str(config),
        "CAPECOD_STORE": str(store),
    }

    def run(start, *more, status=0):
        done = subprocess.run(
            [*documented(start), *more],
            env=os.environ | environment,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stdout + done.stderr + log.read_text()

    with service(documented("prefect worker start"), log, **environment):
        wait_for(lambda: ask_prefect(prefect_server, "work_pools/filter"))
        run("prefect --no-prompt deploy")
        # In the schedule's zone it is still 31 March, so the first quarter is not over.
        late = "--start-at", "2026-04-01 02:00 UTC", "--watch-interval", "1"
        run("prefect deployment run close", *late, status=1)
        assert "Computing on 1 Dask worker" in log.read_text(), log.read_text()
        failed = query(store, "from segment_status where status = 'failed'")
        assert list(failed.segment) == ["south"]
        write_book(tmp_path, book.losses, book.premiums)
        run("prefect deployment run rerun", "--watch-interval", "1")

    runs = query(store, "select *, as_of::text as day from runs order by created_at")
    assert list(runs.status) == ["partial", "complete"]
    assert list(runs.day) == [AS_OF, AS_OF]
    assert runs.parent_run_id[1] == runs.run_id[0]
    summaries = {a["description"] for a in ask_prefect(prefect_server, "artifacts/filter")}
    assert {f"Run {run_id}" for run_id in runs.run_id} <= summaries
