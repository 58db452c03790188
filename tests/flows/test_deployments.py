"""prefect.yaml on a real server and worker, with the commands of the operations manual."""

import os
import shutil
import subprocess
from datetime import date, timedelta

import pytest
from books import AS_OF, ask_prefect, query, with_conflict, write_book
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.blocks.system import Secret
from services import ROOT, documented, kill_with_children, service, wait_for, webhook

from capecod.errors import ConfigError
from capecod.flows.automations import create_automations
from capecod.flows.close import close, rerun
from capecod.flows.deployed import last_quarter_end

pytestmark = pytest.mark.slow

QUARTERLY = {"name": {"any_": ["quarter-close"]}}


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


@pytest.fixture
def messages(served):
    """What is sent through the manual's notification block."""
    with webhook() as (url, received):
        text = {"text": "{{subject}}. {{body}}"}
        block = CustomWebhookNotificationBlock(name="reserving", url=url, json_data=text)
        block.save("reserving", overwrite=True)
        yield received


def test_alerts_need_a_block_that_can_notify(served):
    Secret(value="unused").save("mute", overwrite=True)
    for slug in ("reserving", "custom-webhook/absent"):
        with pytest.raises(ConfigError, match=f"has no block '{slug}'"):
            create_automations(slug)
    with pytest.raises(ConfigError, match="cannot send a notification"):
        create_automations("secret/mute")


def test_both_deployments_run_and_a_partial_or_killed_close_is_reported(
    tmp_path, book, prefect_server, messages
):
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

    def flow_runs(*states):
        ours = {"tags": {"all_": ["capecod"]}, "state": {"type": {"any_": states}}}
        return ask_prefect(prefect_server, "flow_runs/filter", {"flow_runs": ours})

    with service(documented("prefect worker start"), log, **environment) as worker:
        run("capecod alerts")
        # Made again, to wait for one missed heartbeat instead of four.
        names = create_automations("custom-webhook/reserving", timedelta(seconds=45))
        made = [each["name"] for each in ask_prefect(prefect_server, "automations/filter")]
        assert sorted(made) == sorted(names)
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

        [deployment] = ask_prefect(prefect_server, "deployments/filter", {"deployments": QUARTERLY})
        assert deployment["job_variables"]["env"] == {"PREFECT_FLOWS_HEARTBEAT_FREQUENCY": "30"}
        now = {"parameters": {"as_of": AS_OF}, "state": {"type": "SCHEDULED"}}
        ask_prefect(prefect_server, f"deployments/{deployment['id']}/create_flow_run", now)
        wait_for(lambda: any(each["name"] == f"close {AS_OF}" for each in flow_runs("RUNNING")))
        kill_with_children(worker)

    wait_for(lambda: len(messages) >= 2)
    ended = flow_runs("RUNNING", "COMPLETED", "FAILED", "CRASHED")
    assert sorted(each["state_name"] for each in ended) == ["Completed", "Crashed", "Failed"]
    limits = ask_prefect(prefect_server, "v2/concurrency_limits/filter")
    assert {limit["active_slots"] for limit in limits} == {0}

    runs = query(store, "select *, as_of::text as day from runs order by created_at")
    assert list(runs.status) == ["partial", "complete"]
    assert list(runs.day) == [AS_OF, AS_OF]
    assert runs.parent_run_id[1] == runs.run_id[0]
    partial, killed = (message["text"] for message in messages)
    assert partial.startswith(f"capecod: close {AS_OF}: Failed.")
    assert f"Run {runs.run_id[0]} was published without 1 failed segment" in partial
    assert killed.startswith(f"capecod: close {AS_OF}: Crashed. No heartbeat came for 45 seconds")
    summaries = {a["description"] for a in ask_prefect(prefect_server, "artifacts/filter")}
    assert {f"Run {run_id}" for run_id in runs.run_id} <= summaries
