"""A task for each step between the extract and the finish. Each runs a batch of its jobs."""

from collections.abc import Sequence
from typing import Any

from prefect import Task, get_run_logger, task

from capecod.close.jobs import TRANSIENT_ERRORS, Job, Outcome, attempt
from capecod.tasks.options import RETRIED
from capecod.tasks.workers import require_versions


class Batch:
    """Jobs in a plain object, since Prefect and Dask search and rebuild any collection."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs


def run_batch(batch: Batch, versions: dict[str, str]) -> list[Outcome]:
    require_versions(versions)
    outcomes = [attempt(job, raising=TRANSIENT_ERRORS) for job in batch.jobs]
    for job, outcome in zip(batch.jobs, outcomes, strict=True):
        if outcome.traceback:
            get_run_logger().error("%s crashed.\n%s", job.key, outcome.traceback)
    return outcomes


def step(name: str, description: str) -> Task[..., Any]:
    return task(name=name, description=description, retries=2, **RETRIED)(run_batch)


season = step("season", "Measure the seasons that a line's segments share.")
prepare = step("prepare", "Take a segment's events and large movements out of its triangles.")
benchmark = step("benchmark", "Fit a line's benchmark curve, link ratios and tail.")
pattern = step("pattern", "Blend a segment's development with the benchmark, for used premium.")
smooth = step("smooth", "Fit the Kalman filter that the loss ratios of a pool of lines share.")
credibility = step("credibility", "Fit the credibility that a line's indications share.")
pooled_fit = step("pooled fit", "Fit a method to the whole book. The task takes the method's name.")
reserve = step("reserve", "Estimate a segment by every method, select, and project its payments.")
