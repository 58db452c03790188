"""Find a Prefect server for a flow run from the command line, or start a temporary one."""

import logging
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from prefect import get_client, settings

from capecod.errors import CapecodError

# The temporary server dies with the close, and these services print errors as it does.
TEMPORARY_SERVER: dict[Any, Any] = {
    settings.PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED: False,
    settings.PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED: False,
    settings.PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED: False,
    settings.PREFECT_LOGGING_TO_API_ENABLED: False,
    settings.PREFECT_SERVER_LOGGING_LEVEL: "CRITICAL",
}


@contextmanager
def prefect_runtime() -> Iterator[None]:
    """Within this, flows and their workers share one server and leave the terminal to us."""
    _quieten_console()
    if url := settings.get_current_settings().api.url:
        _require_server(url)
        yield
        return
    # A company proxy must not be asked for our own machine.
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    os.environ["no_proxy"] = f"{bypass},127.0.0.1".lstrip(",")
    with settings.temporary_settings(TEMPORARY_SERVER):
        server = _temporary_server()
        try:
            server.start(timeout=180)
        except RuntimeError as error:
            raise CapecodError(f"Prefect's temporary server did not start. {error}") from None
        # Pinned, or each worker process would start a server of its own.
        with settings.temporary_settings({settings.PREFECT_API_URL: server.api_url}):
            yield


def _temporary_server() -> Any:
    """A server that is stopped at exit. It outlives Ctrl-C, which the flow must report to it."""
    from prefect.server.api.server import SubprocessASGIServer

    class Server(SubprocessASGIServer):
        def _run_uvicorn_command(self) -> Any:
            # A child inherits the signals that its parent blocks.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                return super()._run_uvicorn_command()
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)

    return Server() if hasattr(signal, "pthread_sigmask") else SubprocessASGIServer()


def _quieten_console() -> None:
    """Logs still reach a configured server. PREFECT_LOGGING_LEVEL shows them here too."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        for handler in logging.getLogger().handlers:
            handler.setLevel(logging.CRITICAL + 1)


def _require_server(url: str) -> None:
    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            address = urlsplit(url).netloc.rpartition("@")[2]
            raise CapecodError(
                f"The Prefect server at {address} does not answer ({problem}). "
                "Start it, or unset PREFECT_API_URL to use a temporary one."
            )
