"""A run records one set of versions, so every worker must compute with that set."""

import socket
from importlib.metadata import version

from capecod.errors import CapecodError

# Read on import: an upgrade on disk does not change the code that a live worker has loaded.
VERSIONS = {name: version(name) for name in ("capecod", "numba", "numpy", "scipy")}


class WrongWorker(CapecodError):
    """A worker's software differs from that of the close."""


def require_versions(expected: dict[str, str]) -> None:
    for name, wanted in expected.items():
        if VERSIONS.get(name) != wanted:
            raise WrongWorker(
                f"A Dask worker on {socket.gethostname()} has {name} {VERSIONS.get(name)}, and "
                f"this close has {wanted}. Install the same version there and restart the worker."
            )
