"""Share a large book's segments among processes, since threads would only take turns at them."""

import gc
import os
import pickle
import sys
import threading
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import chain
from queue import SimpleQueue
from subprocess import Popen
from typing import Any, Self

from capecod.close.jobs import (
    TRANSIENT_ERRORS,
    Job,
    Outcome,
    attempt_batch,
    batches_of,
    load_methods,
    run_here,
)
from capecod.processes import cores, start_module

# A process takes as long to start as this many segments take to close.
SEGMENTS_FOR_A_PROCESS = 200
# Beyond these the close's own process cannot keep them fed, and each holds 0.3 GB.
MOST_BY_DEFAULT = 8
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Workers:
    """A runner that needs no Prefect. `count` includes this process, which does its share.

    A process holds nothing between batches. So if one cannot start or dies, the others do its work.
    """

    def __init__(self, count: int | None) -> None:
        self.count = count or min(cores(), MOST_BY_DEFAULT)
        self._threads = ThreadPoolExecutor(self.count)
        self._started: list[Popen[bytes]] = []
        self._free: SimpleQueue[Popen[bytes] | None] = SimpleQueue()
        self._free.put(None)  # this process

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._started:
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def __call__(self, step: str, jobs: Sequence[Job]) -> Iterable[Outcome]:
        if not self.start_for(jobs):
            return run_here(step, jobs, self.count)
        batches = batches_of(jobs, len(self._started) + 1)
        return chain.from_iterable(self._threads.map(partial(self.attempt, step), batches))

    def start_for(self, jobs: Sequence[Job]) -> bool:
        """Start as many processes as these jobs repay, and say whether that is any."""
        others = min(self.count, len(jobs) // SEGMENTS_FOR_A_PROCESS) - 1
        with suppress(OSError):
            while len(self._started) < others:
                self._started.append(start_module(__name__, environment=ONE_THREAD))
                threading.Thread(target=self._admit, args=self._started[-1:], daemon=True).start()
        return others > 0

    def attempt(
        self, step: str, jobs: Sequence[Job], raising: tuple[type[Exception], ...] = ()
    ) -> list[Outcome]:
        """Run a batch in the first process to be free."""
        while process := self._free.get():
            try:
                _send(process.stdin, (step, jobs))
                outcomes = _receive(process.stdout)
            except Exception:
                process.kill()
            else:
                self._free.put(process)
                return outcomes
        try:
            return attempt_batch(step, jobs, raising)
        finally:
            self._free.put(None)

    def _admit(self, process: Popen[bytes]) -> None:
        """A notebook may outlive an upgrade, and a process with other code must not compute."""
        with suppress(Exception):
            if _receive(process.stdout) == _software():
                self._free.put(process)


def _software() -> tuple[str, ...]:
    from capecod.compiling import SOURCES

    return SOURCES, sys.version, *(sys.modules[name].__version__ for name in ("numba", "numpy"))


def _send(pipe: Any, message: object) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _receive(pipe: Any) -> Any:
    return pickle.load(pipe)


def _serve() -> None:
    # Whatever a library prints must not fall among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    gc.disable()
    load_methods()
    gc.freeze()
    _send(answers, _software())
    while True:
        step, jobs = _receive(sys.stdin.buffer)
        _send(answers, attempt_batch(step, jobs, TRANSIENT_ERRORS))
        gc.collect()


if __name__ == "__main__":
    _serve()
