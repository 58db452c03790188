"""The quarter close and its re-run, as Prefect flows."""

from collections.abc import Callable
from datetime import date
from functools import partial

from prefect import flow, get_run_logger
from prefect.task_engine import run_task

from capecod.book import BOOK
from capecod.close.jobs import Runner
from capecod.close.prior import find_prior
from capecod.close.rerun import draft_rerun, plan_rerun
from capecod.close.run import Draft, Run, draft_close
from capecod.config.compute import Compute
from capecod.config.loading import load_config
from capecod.config.model import Config
from capecod.errors import PartialRun
from capecod.flows.artifact import leave_summary
from capecod.flows.deployed import absolute_path, name_flow_run, scheduled_as_of
from capecod.flows.fan_out import fan_out, progress
from capecod.flows.graph import Graph
from capecod.flows.task_runners import task_runner
from capecod.flows.watch import Watch, watch
from capecod.inputs.calendar import parse_as_of
from capecod.inputs.extract import Extract
from capecod.methods import pooled_fits
from capecod.store.layout import Store
from capecod.tasks import steps
from capecod.tasks.close import extract, finish, publish

# What runs between the extract and the finish. capecod.close.order says what feeds what.
STEPS = {
    "season": steps.season,  # by line
    "prepare": steps.prepare,  # by segment: triangles without events and large movements
    "benchmark": steps.benchmark,  # by line: the benchmark curve
    "pattern": steps.pattern,  # by segment: blended development, and used premium
    "smooth": steps.smooth,  # by pool of lines: the Kalman filter
    "credibility": steps.credibility,  # by line
    **dict.fromkeys(pooled_fits(), steps.pooled_fit),  # for the book
    "reserve": steps.reserve,  # by segment: the methods, the selection and the payments
}


@flow
def close(
    config: str,
    as_of: date | None = None,
    store: str = "results",
    workers: int | None = None,
    dask: str | None = None,
) -> str:
    """Close the book of a config file, publish the run to the store and return its id.

    It builds the triangles, blends development with each line's benchmark, fits the Kalman filter
    and credibility, and reserves each segment.

    With no `as_of`, it closes the last fiscal quarter to end before the run's scheduled time.
    """
    path, results = absolute_path("config", config), Store(absolute_path("store", store))
    settings = load_config(path)
    day = parse_as_of(as_of or scheduled_as_of(settings.calendar.year_end))
    name_flow_run(f"close {day}")
    compute = settings.compute.overridden(workers, dask)
    drafter = partial(draft_close, settings, path, prior=find_prior(results, day))
    return _make_run(drafter, settings, day, compute, results)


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
    return _make_run(partial(draft_rerun, plan), plan.config, plan.as_of, compute, results)


def _make_run(
    draft_run: Callable[[Extract, Runner], Draft],
    config: Config,
    as_of: date,
    compute: Compute,
    store: Store,
) -> str:
    """A partial run is committed before the flow fails."""
    watching = watch.get(Watch())
    with watching.working():
        run = _compute_run(draft_run, config, as_of, compute)
        progress.get()("publish", 0, 1)
        publish(store, run)
        watching.published = run.run_id
    leave_summary(store, run.run_id)
    if run.failures:
        raise PartialRun(run.run_id, len(run.failures))
    return run.run_id


def _compute_run(
    draft_run: Callable[[Extract, Runner], Draft], config: Config, as_of: date, compute: Compute
) -> Run:
    graph = Graph()
    progress.get()("extract", 0, 1)
    extracted = extract(config, as_of, return_state=True)
    triangles = extracted.result()
    assert extracted.state_details.task_run_id
    graph.add("extract", [BOOK], extracted.state_details.task_run_id)

    with task_runner(compute) as batching:
        draft = draft_run(triangles, partial(fan_out, batching, STEPS, graph))

    progress.get()("finish", 0, 1)
    fed_by = {"draft": graph.feeding(["reserve"], [BOOK])}
    return run_task(finish, parameters={"draft": draft}, dependencies=fed_by, return_type="result")
