"""Servers and workers on loopback, started with the commands of the operations manual."""

import json
import os
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[1]


def documented(start, changes=None):
    """The manual's one command that starts so, run by this Python."""
    lines = (ROOT / "docs/operations.md").read_text(encoding="utf-8").splitlines()
    [command] = [line for line in lines if line.startswith(start)]
    for old, new in (changes or {}).items():
        command = command.replace(old, str(new))
    return [sys.executable, "-m", *shlex.split(command)]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def service(command, log, **environment):
    """A process that ends, with its children, when the block does."""
    with log.open("w") as file:
        process = subprocess.Popen(
            command,
            env=os.environ | environment,
            cwd=log.parent,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def kill_with_children(process):
    """As when its machine fails: nothing is left to report the death."""
    parent = psutil.Process(process.pid)
    for each in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            each.kill()


@contextmanager
def webhook():
    """The URL of a stand-in for a chat service, and the list of the messages posted to it."""
    messages = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            messages.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/", messages
        finally:
            server.shutdown()


def wait_for(condition):
    for _ in range(3600):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError(condition)
