"""Start another Python process that lasts no longer than this one."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO


def cores() -> int:
    """How many this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_module(
    module: str,
    *arguments: str,
    environment: Mapping[str, str],
    errors: IO[str] | int = subprocess.DEVNULL,
) -> subprocess.Popen[bytes]:
    """The module must end when its input does, which it does however this process ends.

    Unlike `multiprocessing`, this neither forks nor runs the user's script again.
    """
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError(f"Python is embedded in {sys.executable}, which cannot run a module")
    path = os.pathsep.join(str(Path(each).absolute()) for each in sys.path if each)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        env={**os.environ, "PYTHONPATH": path, **environment},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        # Ctrl-C is for this process alone. Windows has groups in place of sessions.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
