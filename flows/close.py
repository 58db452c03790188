"""The quarter close and its re-run, as Prefect flows."""

from collections.abc import Callable
from datetime import date
from functools import partial

from prefect import flow, get_run_logger

from capecod.close.jobs import Runner
from capecod.close.prior import find_prior
from capecod.close.rerun import plan_rerun, run_rerun
from capecod.close.run import Run, run_close
from capecod.config.compute import Compute
from capecod.config.loading import load_config
from capecod.config.model import Config
from capecod.errors import PartialRun
from capecod.flows.artifact import leave_summary
from capecod.flows.deployed import absolute_path, name_flow_run, scheduled_as_of
from capecod.flows.fan_out import fan_out, progress
from capecod.flows.task_runners import task_runner
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import Extract
from capecod.store.layout import Store
from capecod.tasks.close import extract_book, publish


@flow
def close(
    config: str,
    as_of: date | None = None,
    store: str = "results",
    workers: int | None = None,
    dask: str | None = None,
) -> str:
    """Close the book of a config file, publish the run to the store and return its id.

    With no `as_of`, it closes the last fiscal quarter to end before the run's scheduled time.
    """
    path, results = absolute_path("config", config), Store(absolute_path("store", store))
    settings = load_config(path)
    day = parse_as_of(as_of or scheduled_as_of(settings.calendar.year_end))
    name_flow_run(f"close {day}")
    compute = settings.compute.overridden(workers, dask)
    steps = partial(run_close, settings, path, prior=find_prior(results, day))
    return _make_run(steps, settings, day, compute, results)


@flow(flow_run_name="rerun {run}")
def rerun(
    run: str,
    segments: list[str] | None = None,
    repool: bool = False,
    store: str = "results",
    workers: int | None = None,
    dask: str | None = None,
) -> str | None:
    """Recompute the failed and newly judged segments, or those named, and return the run's id."""
    results = Store(absolute_path("store", store))
    plan = plan_rerun(results, run, segments or [], repool)
    if plan is None:
        get_run_logger().info("Nothing to re-run in run %s.", run)
        return None
    compute = plan.config.compute.overridden(workers, dask)
    return _make_run(partial(run_rerun, plan), plan.config, plan.as_of, compute, results)


def _make_run(
    steps: Callable[[Extract, Runner], Run],
    config: Config,
    as_of: date,
    compute: Compute,
    store: Store,
) -> str:
    """Extract, compute and publish. A partial run is committed before the flow fails."""
    progress.get()("extract", 0, 1)
    extract = extract_book(config, as_of)
    with task_runner(compute) as tasks:
        run = steps(extract, partial(fan_out, tasks))
    progress.get()("publish", 0, 1)
    publish(store, run)
    leave_summary(store, run.run_id)
    if run.failures:
        raise PartialRun(run.run_id, len(run.failures))
    return run.run_id
