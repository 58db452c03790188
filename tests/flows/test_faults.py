"""What is retried, what is not, and how far a fault reaches."""

import subprocess
import sys
from collections import Counter

import duckdb
import pytest
from books import AS_OF, ask_prefect, edit, query, with_conflict, write_book
from prefect import flow
from services import wait_for

from capecod.book import Key
from capecod.close.jobs import Job
from capecod.config.compute import Compute
from capecod.errors import InputError, PartialRun, SourceBusy
from capecod.flows import fan_out
from capecod.flows.close import close, rerun
from capecod.flows.graph import Graph
from capecod.flows.task_runners import task_runner
from capecod.inputs.extract import extract
from capecod.steps.smoothing.smooth import fit_pools
from capecod.tasks.steps import pattern
from capecod.tasks.workers import VERSIONS, WrongWorker

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("served")]

LOADER = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"


def test_a_locked_source_is_read_again(tmp_path, book, config, monkeypatch):
    warehouse = tmp_path / "warehouse.duckdb"
    with duckdb.connect(warehouse) as db:
        db.from_df(book.premiums).create("premiums")
    edit(config, '"premiums.parquet"', '"warehouse.duckdb"\ntable = "premiums"')
    command, refusals = [sys.executable, "-c", LOADER, warehouse], []
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as loader:
        loader.stdout.readline()

        def extract_and_let_the_loader_finish(*arguments):
            try:
                return extract(*arguments)
            except SourceBusy as error:
                refusals.append(error)
                loader.communicate()
                raise

        monkeypatch.setattr("capecod.tasks.close.extract_book", extract_and_let_the_loader_finish)
        close(str(config), AS_OF, str(tmp_path / "results"))
    assert len(refusals) == 1
    assert query(tmp_path / "results", "from runs").status.item() == "complete"


def test_bad_data_is_read_once(tmp_path, book, monkeypatch):
    config = write_book(tmp_path, book.losses.drop(columns="origin"), book.premiums)
    reads = []
    monkeypatch.setattr(
        "capecod.tasks.close.extract_book", lambda *a: reads.append(a) or extract(*a)
    )
    with pytest.raises(InputError, match="no column 'origin'"):
        close(str(config), AS_OF, str(tmp_path / "results"))
    assert len(reads) == 1


def fanned_out(jobs):
    @flow
    def step():
        with task_runner(Compute(workers=2)) as tasks:
            quick = {"step": pattern.with_options(retry_delay_seconds=0.01)}
            return list(fan_out.fan_out(tasks, quick, Graph(), "step", jobs))

    return step()


def test_a_crash_does_not_take_its_batch():
    calls = Counter()

    def work(number, rows):
        calls[number] += 1
        if number == 3:
            raise ValueError("bad")
        if number == 20 or (number == 40 and calls[number] == 1):
            raise OSError("disk")
        return number

    outcomes = fanned_out([Job(Key("auto", str(n)), work, (n,)) for n in range(60)])
    errors = {n: outcome.error for n, outcome in enumerate(outcomes) if outcome.error}
    assert errors == {3: "ValueError: bad", 20: "OSError: disk"}
    assert [o.value for o in outcomes] == [None if n in errors else n for n in range(60)]
    assert (calls[3], calls[40]) == (1, 2)


def test_a_task_refuses_a_worker_of_another_version(monkeypatch):
    monkeypatch.setattr(fan_out, "VERSIONS", VERSIONS | {"capecod": "99"})
    calls = []
    with pytest.raises(WrongWorker, match="this close has 99"):
        fanned_out([Job(Key("auto"), calls.append, ())])
    assert not calls


def test_a_failed_pooled_step_marks_its_segments(tmp_path, config, monkeypatch):
    def fail_for_home(experience, *others):
        if len(experience) == 2:
            raise ArithmeticError("singular")
        return fit_pools(experience, *others)

    store = tmp_path / "results"
    with monkeypatch.context() as patch, pytest.raises(PartialRun):
        patch.setattr("capecod.close.order.fit_pools", fail_for_home)
        close(str(config), AS_OF, str(store))
    failed = query(store, "from segment_status where status = 'failed'")
    assert list(failed.line) == ["home", "home"]
    assert set(failed.error) == {"The smooth step of line home failed. ArithmeticError: singular"}
    assert all("in fail_for_home" in traceback for traceback in failed.traceback)
    assert rerun(rerun("latest", store=str(store)), store=str(store)) is None
    assert sorted(query(store, "from runs").status) == ["complete", "partial"]


def test_a_partial_run_is_committed_and_shown_and_the_flow_fails(tmp_path, book, served):
    names = {"line": {"home": "<b>|[x](y){z}"}}
    losses = with_conflict(book.losses).replace(names)
    config = write_book(tmp_path, losses, book.premiums.replace(names))
    state = close(str(config), AS_OF, str(tmp_path / "results"), return_state=True)
    run = query(tmp_path / "results", "from runs")
    assert (state.is_failed(), run.status.item()) == (True, "partial")

    own = {"flow_runs": {"id": {"any_": [str(state.state_details.flow_run_id)]}}}
    assert ask_prefect(served, "flow_runs/filter", own)[0]["name"] == f"close {AS_OF}"
    summary = {"artifacts": {"key": {"any_": ["capecod-summary"]}}}
    [artifact] = ask_prefect(served, "artifacts/filter", own | summary)
    unpaid = query(tmp_path / "results", "select sum(unpaid) from reserves").iloc[0, 0]
    for text in (run.run_id.item(), f"{unpaid:,.0f}", "auto/south", r"&lt;b&gt;\|\[x\]\(y\)"):
        assert text in artifact["data"]
    assert "<b>" not in artifact["data"]
    expected = {"benchmark auto", "pattern auto/west", "reserve <b>|[x](y){z}/007", "publish"}
    wait_for(lambda: expected <= {t["name"] for t in ask_prefect(served, "task_runs/filter", own)})
