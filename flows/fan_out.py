"""Run a step's jobs as Prefect tasks."""

import math
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

from prefect.futures import PrefectFuture
from prefect.utilities.annotations import quote

from capecod.steps.jobs import Job, Outcome, failure
from capecod.tasks.close import run_jobs

# A task costs 10-400 ms, which is more than a segment does, so a large book is batched.
MOST_SINGLE_TASKS = 50
BATCH_SIZE = 100

# Told of (step, jobs done, jobs in all). Flow parameters are stored, so it cannot be one.
progress: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "progress", default=lambda step, done, total: None
)


def fan_out(step: str, jobs: Sequence[Job]) -> list[Outcome]:
    """The flow's runner: a task for each line or segment, or for each batch of them."""
    size = 1 if len(jobs) <= MOST_SINGLE_TASKS else min(BATCH_SIZE, math.ceil(len(jobs) / 8))
    batches = [jobs[start : start + size] for start in range(0, len(jobs), size)]
    progress.get()(step, 0, len(jobs))
    futures = [_submit(step, batch) for batch in batches]
    outcomes: list[Outcome] = []
    for batch, future in zip(batches, futures, strict=True):
        outcomes += _collect(step, batch, future)
        progress.get()(step, len(outcomes), len(jobs))
    return outcomes


def _submit(step: str, batch: Sequence[Job]) -> PrefectFuture[Any]:
    name = f"{step} {batch[0].key}" + (f" to {batch[-1].key}" if len(batch) > 1 else "")
    # Prefect reads a name as a format string, and would search unquoted arguments for futures.
    name = name.replace("{", "{{").replace("}", "}}")
    named: Any = run_jobs.with_options(name=step, task_run_name=name)
    return named.submit(quote(batch))


def _collect(step: str, batch: Sequence[Job], future: PrefectFuture[Any]) -> list[Outcome]:
    """A batch's outcomes. If its task died, halve it until the job to blame stands alone."""
    try:
        return future.result()
    except Exception as error:
        if len(batch) == 1:
            return [failure(error)]
    halves = batch[: len(batch) // 2], batch[len(batch) // 2 :]
    futures = [_submit(step, half) for half in halves]
    return _collect(step, halves[0], futures[0]) + _collect(step, halves[1], futures[1])
