"""This machine or Dask. The flow starts its own task runner, as only its config can say which."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from prefect import get_run_logger, settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from capecod.close.workers import Workers
from capecod.config.compute import Compute
from capecod.errors import CapecodError
from capecod.flows.batching import Batching, Local, OnDask
from capecod.flows.fan_out import progress
from capecod.tasks.workers import VERSIONS, WrongWorker

WAIT_FOR_WORKER_SECONDS = 120


@contextmanager
def task_runner(compute: Compute) -> Iterator[Batching]:
    if compute.dask == "off":
        workers = Workers(compute.workers)
        threads: TaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers.count)
        with threads, workers:
            yield Local(threads, workers)
        return
    progress.get()("start Dask", 0, 1)
    # A worker's first task would ask the server for its version, and fail if it had died.
    unchecked: dict[Any, bool] = {settings.PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False}
    with settings.temporary_settings(unchecked), _dask_runner(compute) as dask:
        yield OnDask(dask, _connect(dask, compute.dask))


def _dask_runner(compute: Compute) -> Any:
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # read on import
    warnings.filterwarnings("ignore", "Sending large graph")  # each segment has to be sent
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise CapecodError(
            "Dask is not installed. Install capecod with its dask extra, as in "
            "pip install '.[dask]', or do without it by --dask off."
        ) from None
    if compute.dask != "local":
        return DaskTaskRunner(address=compute.dask)
    cluster = {
        "n_workers": compute.workers,
        "threads_per_worker": 1,
        "processes": True,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": "CRITICAL",
        # Ctrl-C is for the close, which then stops its workers.
        "preload": ["import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"],
        "env": {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"},
    }
    return DaskTaskRunner(cluster_kwargs=cluster)


def _connect(runner: Any, where: str) -> int:
    """Return how many workers there are."""
    try:
        client = runner.client
        client.wait_for_workers(1, timeout=WAIT_FOR_WORKER_SECONDS)
    except (OSError, RuntimeError, ValueError) as error:
        raise CapecodError(
            f"Cannot use the Dask cluster '{where}' ({error}). "
            "Start its scheduler and a worker, or do without it by --dask off."
        ) from None
    # Each task checks its worker too, but a worker with other code may not even read a task.
    found = client.run(version, "capecod", on_error="return")
    for worker, theirs in found.items():
        if isinstance(theirs, str | ImportError) and theirs != VERSIONS["capecod"]:
            has = f"capecod {theirs}" if isinstance(theirs, str) else "no capecod"
            raise WrongWorker(
                f"The Dask worker {worker} has {has}, and this close has {VERSIONS['capecod']}. "
                "Install the same version there and restart the worker."
            )
    get_run_logger().info("Computing on %d Dask worker(s) at %s.", len(found), where)
    return max(len(found), 1)
