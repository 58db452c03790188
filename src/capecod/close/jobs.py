"""One step for one line or segment, and the plain way to run many."""

import os
import traceback
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

from capecod.book import Key
from capecod.errors import CapecodError
from capecod.results.rows import Rows

# Faults of the machine rather than of the segment, which another try may not meet.
TRANSIENT_ERRORS = (OSError, MemoryError)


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


def run_here(step: str, jobs: Sequence[Job], workers: int | None = None) -> Iterable[Outcome]:
    """The runner that needs no Prefect."""
    if workers == 1 or len(jobs) < 2 or jobs[0].key.segment is not None:
        return map(attempt, jobs)
    # A line's fits spend their time in compiled code, which threads can share. A segment's do not.
    with ThreadPoolExecutor(workers or os.cpu_count()) as threads:
        return list(threads.map(attempt, jobs))


def load_methods() -> None:
    """Import the steps and start numba. That takes a second, best spent while waiting on others."""
    import_module("capecod.close.run")
    import_module("capecod.reserving").decayed_loss_ratios([1.0], [1.0], 1.0)
