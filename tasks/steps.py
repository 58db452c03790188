"""A task for each step between the extract and the finish. Each runs a batch of its jobs."""

import pickle
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from uuid import uuid4

from prefect import Task, get_run_logger, task

from capecod.close.jobs import TRANSIENT_ERRORS, Job, Outcome, attempt_batch
from capecod.memory import garbage_collection_paused
from capecod.tasks.options import RETRIED
from capecod.tasks.workers import require_versions

Attempt = Callable[[str, Sequence[Job], tuple[type[Exception], ...]], list[Outcome]]


class Batch:
    """Jobs in a plain object, since Prefect and Dask search and rebuild any collection."""

    def __init__(self, step: str, jobs: Sequence[Job], attempt: Attempt = attempt_batch) -> None:
        self.step, self._jobs, self.attempt = step, jobs, attempt

    def jobs(self) -> Sequence[Job]:
        return self._jobs


class SealedBatch:
    """Jobs as bytes. Dask would pickle them to name the task, and again at each hand-over."""

    def __init__(self, step: str, jobs: Sequence[Job]) -> None:
        self.step, self.attempt, self._name = step, attempt_batch, uuid4().hex
        self._sealed = pickle.dumps(jobs, pickle.HIGHEST_PROTOCOL)

    def __dask_tokenize__(self) -> str:
        return self._name

    def jobs(self) -> Sequence[Job]:
        return pickle.loads(self._sealed)


class Finished:
    """Their outcomes, in a plain object too."""

    def __init__(self, outcomes: list[Outcome]) -> None:
        self.outcomes = outcomes


class Place(NamedTuple):
    """Stands for an argument that an earlier task gave, and that its worker still holds."""

    task: int
    outcome: int


def run_batch(
    batch: Batch | SealedBatch, earlier: list[Finished], versions: dict[str, str]
) -> Finished:
    def found(given: Any) -> Any:
        is_place = isinstance(given, Place)
        return earlier[given.task].outcomes[given.outcome].value if is_place else given

    require_versions(versions)
    with garbage_collection_paused():
        jobs = [job._replace(arguments=tuple(map(found, job.arguments))) for job in batch.jobs()]
        outcomes = batch.attempt(batch.step, jobs, TRANSIENT_ERRORS)
    for job, outcome in zip(jobs, outcomes, strict=True):
        if outcome.traceback:
            get_run_logger().error("%s crashed.\n%s", job.key, outcome.traceback)
    return Finished(outcomes)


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
