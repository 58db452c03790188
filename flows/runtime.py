"""Find a Prefect server for a flow run from the command line, or start a temporary one."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from prefect import get_client, settings

from capecod.errors import CapecodError
from capecod.flows.temporary_server import TemporaryServer


@contextmanager
def prefect_runtime(started: TemporaryServer | None) -> Iterator[None]:
    """Within this, flows and their workers share one server and leave the terminal to us."""
    _quieten_console()
    if url := settings.get_current_settings().api.url:
        require_server(url)
        yield
        return
    # A company proxy must not be asked for our own machine.
    bypass = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    os.environ["no_proxy"] = f"{bypass},127.0.0.1".lstrip(",")
    # Pinned, or each worker process would start a server of its own.
    url = (started or TemporaryServer()).url()
    with settings.temporary_settings(
        {settings.PREFECT_API_URL: url, settings.PREFECT_LOGGING_TO_API_ENABLED: False}
    ):
        yield


def _quieten_console() -> None:
    """Logs still reach a configured server. PREFECT_LOGGING_LEVEL shows them here too."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        for handler in logging.getLogger().handlers:
            handler.setLevel(logging.CRITICAL + 1)


def require_server(url: str) -> None:
    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            address = urlsplit(url).netloc.rpartition("@")[2]
            raise CapecodError(
                f"The Prefect server at {address} does not answer ({problem}). "
                "Start it, or unset PREFECT_API_URL to use a temporary one."
            )
