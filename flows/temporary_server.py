"""A Prefect server on loopback that lasts as long as the process that starts it.

It takes seconds to start, so it is started before that process imports Prefect for itself.
"""

import gc
import os
import socket
import sys
import tempfile
import threading
import time
from contextlib import suppress

from capecod.errors import CapecodError
from capecod.processes import start_module
from capecod.tasks import TELEMETRY

# It ends with the close, so it has no use for the services that keep history.
SETTINGS = {
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_UI_ENABLED": "false",
    **dict.fromkeys(TELEMETRY, "false"),
}


class TemporaryServer:
    """Starts at once, in the background. It ends by itself if a server turns out to be set."""

    def __init__(self) -> None:
        self.errors = tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115
        self.process = start_module(__name__, environment=SETTINGS, errors=self.errors)
        _RUNNING.append(self)

    def url(self) -> str:
        """Wait until it answers."""
        for line in self.process.stdout or ():
            if line.startswith(b"http://127.0.0.1:"):
                return line.decode().strip()
        self.errors.seek(0)
        causes = [line for line in self.errors.read().splitlines() if "Error" in line]
        raise CapecodError(
            f"Prefect's temporary server did not start. {causes[-1] if causes else ''} "
            "Check that PREFECT_HOME can be written to, or point it at a new folder."
        )


# Held to the end, since a server stops when its pipe is closed.
_RUNNING: list[TemporaryServer] = []


def _serve() -> None:
    gc.disable()  # a third of the start would go on collecting garbage that is not there
    from prefect.settings import get_current_settings

    if get_current_settings().api.url:
        return
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app

    # Two servers that start at once would both migrate Prefect's database, so they take turns.
    starting = FileLock(get_current_settings().home / "capecod-start.lock", thread_local=False)
    listener = socket.create_server(("127.0.0.1", 0))
    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on"))

    def attend() -> None:
        while not server.started:  # never leave Prefect's database half migrated
            time.sleep(0.01)
        starting.release()
        gc.freeze()
        gc.enable()
        try:
            print(f"http://127.0.0.1:{listener.getsockname()[1]}/api", flush=True)
            sys.stdin.read()  # ends when the parent does, however it does
        finally:
            os._exit(0)

    with suppress(OSError):  # a home that is read-only holds no database to migrate
        starting.acquire()
    threading.Thread(target=attend, daemon=True).start()
    server.run([listener])


if __name__ == "__main__":
    _serve()
