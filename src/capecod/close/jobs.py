"""One step for one line or segment, and the plain way to run many."""

import math
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, NamedTuple

import pyarrow as pa

from capecod.book import Key
from capecod.errors import CapecodError
from capecod.processes import cores
from capecod.results.assemble import Results
from capecod.results.rows import Rows

# Faults of the machine rather than of the segment, which another try may not meet.
TRANSIENT_ERRORS = (OSError, MemoryError)
# A smaller batch would cost as much to send as to compute, and a larger would hold much memory.
SMALLEST_BATCH, LARGEST_BATCH = 20, 100


class Job(NamedTuple):
    """A call of `function(*arguments, rows)`."""

    key: Key
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    lines: tuple[str, ...] = ()  # those that a job for several lines serves
    after: tuple[str, ...] = ()  # the steps that gave its arguments

    @property
    def owners(self) -> list[Key]:
        """Whose rows its rows are, and who fails with it."""
        return [Key(line) for line in self.lines] or [self.key]


@dataclass(frozen=True, eq=False)
class Outcome:
    value: Any
    rows: Rows
    error: str | None = None
    traceback: str | None = None
    # A batch's first outcome may bring the rows of them all, as tables.
    packed: Mapping[str, pa.Table] = field(default_factory=dict)


class Failure(NamedTuple):
    """Why a segment has no results."""

    step: str
    error: str
    traceback: str | None = None


Runner = Callable[[str, Sequence[Job]], Iterable[Outcome]]
"""Runs the jobs of the named step, and gives their outcomes in the same order."""


def failure(error: BaseException) -> Outcome:
    """Our own errors say what to do. Any other is a crash, which keeps its traceback."""
    if isinstance(error, CapecodError):
        return Outcome(None, Rows(), str(error))
    trace = "".join(traceback.format_exception(error))
    return Outcome(None, Rows(), f"{type(error).__name__}: {error}", trace)


def attempt(job: Job, raising: tuple[type[Exception], ...] = ()) -> Outcome:
    """Run a job. Its crash is its own outcome, unless the caller means to retry that kind."""
    rows = Rows()
    try:
        return Outcome(job.function(*job.arguments, rows), rows)
    except raising:
        raise
    except Exception as error:
        return failure(error)


def attempt_batch(
    step: str, jobs: Sequence[Job], raising: tuple[type[Exception], ...] = ()
) -> list[Outcome]:
    """Run jobs, and pack their rows where they ran: tables travel far faster than small arrays."""
    outcomes = [attempt(job, raising) for job in jobs]
    if len(jobs) == 1:
        return outcomes
    results = Results()
    for job, outcome in zip(jobs, outcomes, strict=True):
        for owner in job.owners:
            results.add(owner, step, outcome.rows)
    first, *rest = (replace(outcome, rows=Rows()) for outcome in outcomes)
    return [replace(first, packed=results.packed()), *rest]


def batches_of(jobs: Sequence[Job], processes: int) -> Iterator[Sequence[Job]]:
    """Smaller toward the end, so that the processes finish together."""
    start = 0
    while start < len(jobs):
        share = math.ceil((len(jobs) - start) / (2 * processes))
        size = min(max(share, SMALLEST_BATCH), LARGEST_BATCH)
        yield jobs[start : start + size]
        start += size


def run_here(step: str, jobs: Sequence[Job], workers: int | None = None) -> Iterable[Outcome]:
    """The runner that keeps to this process."""
    if workers == 1 or len(jobs) < 2 or jobs[0].key.segment is not None:
        return map(attempt, jobs)
    # A line's fits spend their time in compiled code, which threads can share. A segment's do not.
    with ThreadPoolExecutor(workers or cores()) as threads:
        return list(threads.map(attempt, jobs))


def load_methods() -> None:
    """Import the steps and start numba. That takes a second, best spent while waiting on others."""
    import_module("capecod.close.run")
    import_module("capecod.reserving").decayed_loss_ratios([1.0], [1.0], 1.0)
