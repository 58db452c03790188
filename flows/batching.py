"""How jobs are grouped into tasks and sent, on this machine and on Dask."""

import math
from collections.abc import Sequence
from typing import Any

from prefect.futures import PrefectFuture
from prefect.task_runners import TaskRunner

from capecod.book import Key
from capecod.close.jobs import Job, Outcome, batches_of
from capecod.close.workers import Workers
from capecod.tasks.steps import Batch, Place, SealedBatch

Jobs = Sequence[Job]
Future = PrefectFuture[Any]

# A Dask task costs as much as 30 segments do.
LARGEST_ON_DASK, TASKS_FOR_A_WORKER = 500, 2


class Local:
    """Each task is a thread, which hands a batch of segments to the first free process."""

    def __init__(self, runner: TaskRunner[Any], workers: Workers) -> None:
        self.runner, self._workers = runner, workers

    def split(self, jobs: Jobs) -> list[Jobs]:
        self._workers.start_for(jobs)
        return list(batches_of(jobs, self._workers.count))

    def parameters(self, step: str, jobs: Jobs) -> dict[str, Any]:
        # A line's fit is no batch, and runs on its own thread in compiled code.
        batch = Batch(step, jobs, self._workers.attempt) if len(jobs) > 1 else Batch(step, jobs)
        return {"batch": batch, "earlier": []}

    def finished(self, step: str, jobs: Jobs, outcomes: Sequence[Outcome], task: Future) -> None:
        """The results are in this process, so there is nothing to note."""


class OnDask:
    """Segments stay on the workers between steps: a task names the earlier tasks that hold them.

    Dask then runs it where they lie, and runs those again if their worker is lost.
    """

    def __init__(self, runner: TaskRunner[Any], workers: int) -> None:
        self.runner, self._workers = runner, workers
        self._held: dict[tuple[str, Key], tuple[Any, Future, int]] = {}

    def split(self, jobs: Jobs) -> list[Jobs]:
        """Alike at every step, so that a task's segments lie on one worker."""
        rounds = max(math.ceil(len(jobs) / self._workers / LARGEST_ON_DASK), TASKS_FOR_A_WORKER)
        size = math.ceil(len(jobs) / self._workers / rounds)
        return [jobs[start : start + size] for start in range(0, len(jobs), size)]

    def parameters(self, step: str, jobs: Jobs) -> dict[str, Any]:
        earlier: dict[Future, int] = {}

        def placed(job: Job, argument: Any) -> Any:
            for before in job.after:
                value, task, number = self._held.get((before, job.key), (None, None, 0))
                if task is not None and value is argument:
                    return Place(earlier.setdefault(task, len(earlier)), number)
            return argument

        jobs = [
            job._replace(arguments=tuple(placed(job, each) for each in job.arguments))
            for job in jobs
        ]
        return {"batch": SealedBatch(step, jobs), "earlier": list(earlier)}

    def finished(self, step: str, jobs: Jobs, outcomes: Sequence[Outcome], task: Future) -> None:
        for number, (job, outcome) in enumerate(zip(jobs, outcomes, strict=True)):
            if job.key.segment is not None and outcome.value is not None:
                self._held[step, job.key] = outcome.value, task, number


Batching = Local | OnDask
