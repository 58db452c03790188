"""A close needs no server to compute or publish, so its command does not wait on a dead one.

Prefect would retry each of its last records for a minute or more, and then raise.
"""

import contextvars
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from prefect import get_client, settings
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker

from capecod.errors import CapecodError

PATIENCE_SECONDS = 15


class Watch:
    """What a flow has really done, whatever its server has heard of it."""

    def __init__(self) -> None:
        self.published: str | None = None  # the run's id
        self.error: BaseException | None = None
        self._busy = threading.Lock()

    @contextmanager
    def working(self) -> Iterator[None]:
        """Work that needs no server, and is never cut short for the lack of one."""
        with self._busy:
            try:
                yield
            except BaseException as error:
                self.error = error
                raise

    def run(self, flow: Callable[[], object], give_up: Callable[["Watch"], NoReturn]) -> str:
        """Call a flow, and return its run's id.

        `give_up` must end the process. It is called, perhaps from another thread, if the server
        stays silent while nothing else is left to wait for.
        """
        over, token = threading.Event(), watch.set(self)
        guard = contextvars.copy_context().run
        threading.Thread(target=guard, args=(self._guard, over, give_up), daemon=True).start()
        try:
            flow()
        except Exception as error:
            if not isinstance(error, CapecodError) and not _answers():
                with self._busy:
                    give_up(self)
            if not self.published:
                raise
        finally:
            # Prefect would otherwise send these as the process exits, where nothing guards it.
            EventsWorker.drain_all()
            APILogWorker.drain_all()
            watch.reset(token)
            with self._busy:
                over.set()
        if not self.published:
            raise CapecodError("The flow ended without a run, so nothing is published.")
        return self.published

    def _guard(self, over: threading.Event, give_up: Callable[["Watch"], NoReturn]) -> None:
        heard = time.monotonic()
        while not over.wait(1):
            if self._busy.locked() or _answers():
                heard = time.monotonic()
            elif time.monotonic() - heard > PATIENCE_SECONDS and self._busy.acquire(blocking=False):
                if not over.is_set():
                    give_up(self)
                self._busy.release()


# Not a flow parameter, since Prefect stores those.
watch: contextvars.ContextVar[Watch] = contextvars.ContextVar("watch")


def _answers() -> bool:
    with settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 0}):
        client = get_client({"timeout": PATIENCE_SECONDS}, sync_client=True)
        with client:
            return client.api_healthcheck() is None
