"""Run a step's jobs as Prefect tasks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextvars import ContextVar
from typing import Any

from prefect import Task
from prefect.futures import PrefectFuture

from capecod.close.jobs import Job, Outcome, failure
from capecod.errors import CapecodError
from capecod.flows.batching import Batching
from capecod.flows.graph import Graph
from capecod.tasks.workers import VERSIONS, WrongWorker

# A task costs 10-400 ms, which is more than a segment does, so a large book is batched.
MOST_SINGLE_TASKS = 50

# Called with (step, jobs done, jobs in all). Not a flow parameter, since Prefect stores those.
progress: ContextVar[Callable[[str, int, int], None]] = ContextVar(
    "progress", default=lambda step, done, total: None
)


def fan_out(
    batching: Batching,
    tasks: Mapping[str, Task[..., Any]],
    graph: Graph,
    step: str,
    jobs: Sequence[Job],
) -> Iterator[Outcome]:
    """The flow's runner: a task for each line or segment, or for each batch of them."""

    def submit(batch: Sequence[Job]) -> PrefectFuture[Any]:
        name = f"{step} {batch[0].key}" + (f" to {batch[-1].key}" if len(batch) > 1 else "")
        # Prefect reads a name as a format string.
        name = name.replace("{", "{{").replace("}", "}}")
        owners = [owner for job in batch for owner in job.owners]
        future = batching.runner.submit(
            tasks[step].with_options(name=step, task_run_name=name),
            batching.parameters(step, batch) | {"versions": VERSIONS},
            dependencies={"batch": graph.feeding(batch[0].after, owners)},
        )
        graph.add(step, owners, future.task_run_id)
        return future

    def collect(batch: Sequence[Job], future: PrefectFuture[Any]) -> list[Outcome]:
        """A batch's outcomes. If its task died, halve it until the job to blame stands alone."""
        try:
            outcomes = future.result().outcomes
            batching.finished(step, batch, outcomes, future)
            return outcomes
        except WrongWorker:
            raise
        except CancelledError as error:
            raise CapecodError(
                f"The {step} step was cancelled ({error}), so nothing is published. "
                "Check that the Dask scheduler is up, and run again."
            ) from None
        except Exception as error:
            if len(batch) == 1:
                return [failure(error)]
        left, right = batch[: len(batch) // 2], batch[len(batch) // 2 :]
        first, second = submit(left), submit(right)
        return collect(left, first) + collect(right, second)

    is_small = len(jobs) <= MOST_SINGLE_TASKS
    batches = [[job] for job in jobs] if is_small else batching.split(jobs)
    progress.get()(step, done := 0, len(jobs))
    futures = [submit(batch) for batch in batches]
    for batch in batches:
        yield from collect(batch, futures.pop(0))
        progress.get()(step, done := done + len(batch), len(jobs))
