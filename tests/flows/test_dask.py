"""The close on Dask, on loopback."""

import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from books import AS_OF, assert_same_results, capecod_command, query, stored_tables
from distributed import Client
from prefect import flow
from services import documented, free_port, service, wait_for

from capecod.config.compute import Compute
from capecod.errors import CapecodError
from capecod.flows.close import close
from capecod.flows.task_runners import task_runner
from capecod.results.tables import TABLES

pytestmark = pytest.mark.slow


@pytest.fixture
def scheduler(tmp_path):
    """A client of a scheduler in its own process, and the command that starts a worker."""
    port = {"8786": free_port()}
    with (
        service(documented("dask scheduler", port), tmp_path / "scheduler.log"),
        Client(f"tcp://127.0.0.1:{port['8786']}", timeout=180, set_as_default=False) as client,
    ):
        yield client, [*documented("dask worker", port), "--no-nanny"]


def test_a_cluster_equals_threads_even_if_a_worker_is_killed(tmp_path, config, scheduler, served):
    client, worker = scheduler

    def tables(store):
        return stored_tables(store, query(store, "from runs").run_id.item(), TABLES)

    def close_on_dask(store):
        options = "--as-of", AS_OF, "--store", store, "--dask", client.scheduler.address
        done = capecod_command("close", config, *options, server=served)
        assert done.returncode == 0, done.stderr
        return tables(store)

    with (
        service([*worker, "--name", "victim"], tmp_path / "victim.log") as victim,
        service(worker, tmp_path / "survivor.log"),
        ThreadPoolExecutor() as background,
    ):
        close(str(config), AS_OF, str(tmp_path / "threads"))
        expected = tables(tmp_path / "threads")
        client.wait_for_workers(2, timeout=180)
        assert_same_results(close_on_dask(tmp_path / "whole"), expected)

        workers = client.scheduler_info()["workers"]
        [address] = [address for address in workers if workers[address]["name"] == "victim"]
        closing = background.submit(close_on_dask, tmp_path / "killed")
        wait_for(lambda: closing.done() or client.processing()[address])
        assert not closing.done(), closing.exception()
        victim.kill()
        assert_same_results(closing.result(), expected)


def test_a_worker_of_another_version_stops_the_close(tmp_path, config, scheduler, served):
    client, worker = scheduler
    installed = tmp_path / "site/capecod-0.0.1.dist-info"
    installed.mkdir(parents=True)
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: capecod\nVersion: 0.0.1\n")
    with (
        service(worker, tmp_path / "worker.log", PYTHONPATH=str(installed.parent)),
        pytest.raises(CapecodError, match=r"has capecod 0\.0\.1"),
    ):
        close(str(config), AS_OF, str(tmp_path / "results"), dask=client.scheduler.address)
    assert not (tmp_path / "results").exists()


def test_a_local_cluster_listens_on_loopback_only(served):
    def listening(process):
        return [c.laddr.ip for c in process.net_connections() if c.status == psutil.CONN_LISTEN]

    @flow
    def addresses():
        before = psutil.Process().children()
        with task_runner(Compute(dask="local", workers=1)):
            workers = [child for child in psutil.Process().children() if child not in before]
            return listening(psutil.Process()), [ip for w in workers for ip in listening(w)]

    assert [set(found) for found in addresses()] == [{"127.0.0.1"}] * 2


def test_dask_that_cannot_be_used_is_explained(tmp_path, config, served, monkeypatch):
    arguments = str(config), AS_OF, str(tmp_path / "results")
    with pytest.raises(CapecodError, match="'locl' is not off, local or"):
        close(*arguments, dask="locl")
    monkeypatch.setitem(sys.modules, "prefect_dask", None)
    with pytest.raises(CapecodError, match="dask extra"):
        close(*arguments, dask="local")
