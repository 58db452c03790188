"""One step for one line or segment, and the plain way to run many."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from capecod.book import Key
from capecod.errors import CapecodError
from capecod.results.rows import Rows

# Faults of the machine rather than of the segment, which another try may not meet.
TRANSIENT_ERRORS = (OSError, MemoryError)


@dataclass(frozen=True, eq=False)
class Job:
    """A call of `function(*arguments, rows)`."""

    key: Key
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    lines: tuple[str, ...] = ()  # those that a job for several lines serves

    @property
    def owners(self) -> list[Key]:
        """Whose rows its rows are, and who fails with it."""
        return [Key(line) for line in self.lines] or [self.key]


@dataclass(frozen=True, eq=False)
class Outcome:
    value: Any
    rows: Rows
    error: str | None = None


Runner = Callable[[str, Sequence[Job]], Iterable[Outcome]]
"""Runs the jobs of the named step, and gives their outcomes in the same order."""


def failure(error: BaseException) -> Outcome:
    message = str(error) if isinstance(error, CapecodError) else f"{type(error).__name__}: {error}"
    return Outcome(None, Rows(), message)


def attempt(job: Job, raising: tuple[type[Exception], ...] = ()) -> Outcome:
    """Run a job. Its crash is its own outcome, unless the caller means to retry that kind."""
    rows = Rows()
    try:
        return Outcome(job.function(*job.arguments, rows), rows)
    except raising:
        raise
    except Exception as error:
        logging.getLogger("capecod").info("%s failed", job.key, exc_info=True)
        return failure(error)


def run_here(step: str, jobs: Sequence[Job]) -> Iterable[Outcome]:
    """The runner that needs no Prefect."""
    if len(jobs) < 2 or jobs[0].key.segment is not None:
        return map(attempt, jobs)
    # A line's fits spend their time in compiled code, which threads can share. A segment's do not.
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return list(threads.map(attempt, jobs))


def load_methods() -> None:
    """Import the steps and start numba. That takes a second, best spent while waiting on others."""
    import_module("capecod.close.run")
    import_module("capecod.reserving").decayed_loss_ratios([1.0], [1.0], 1.0)
