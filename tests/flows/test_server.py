"""The Prefect server dies or hangs during a close, and two start at once."""

import signal
import subprocess
import sys
import urllib.request

import psutil
import pytest
from books import AS_OF, query, with_conflict, write_book

from capecod.flows.temporary_server import TemporaryServer

pytestmark = pytest.mark.slow

# The command, made to wait for a key once its flow is running, and less long for its server.
COMMAND = """
import sys
from capecod import cli
from capecod.flows import close, watch

def compute_run(*arguments, compute=close._compute_run):
    print("running", file=sys.stderr)
    input()
    return compute(*arguments)

close._compute_run, watch.PATIENCE_SECONDS = compute_run, 5
cli.main()
"""


def close_and_signal_its_server(config, number):
    """The exit status and the output of a close whose server gets that signal midway."""
    command = [sys.executable, "-c", COMMAND, "close", config, "--as-of", AS_OF]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=config.parent, text=True, **pipes) as close:
        assert "running\n" in close.stderr
        [server] = psutil.Process(close.pid).children()
        try:
            server.send_signal(number)
            said, warned = close.communicate("\n", timeout=150)  # Prefect alone takes 6 minutes
        finally:
            close.kill()
            if server.is_running():
                server.kill()
    assert "Traceback" not in warned
    assert "The Prefect server stopped answering" in warned
    return close.returncode, said, warned


@pytest.mark.parametrize(
    ("number", "status", "exit_status"),
    [(signal.SIGKILL, "complete", 0), (signal.SIGSTOP, "partial", 3)],
)
def test_a_close_outlives_its_server(tmp_path, book, number, status, exit_status):
    losses = with_conflict(book.losses) if status == "partial" else book.losses
    config = write_book(tmp_path, losses, book.premiums)
    ended, said, _ = close_and_signal_its_server(config, number)
    run = query(tmp_path / "results", "from runs")
    assert (ended, run.status.item()) == (exit_status, status)
    assert f"Run {run.run_id.item()} as of {AS_OF} is {status}." in said


def test_a_close_that_fails_without_its_server_says_why(tmp_path, book):
    config = write_book(tmp_path, book.losses.drop(columns="origin"), book.premiums)
    ended, _, warned = close_and_signal_its_server(config, signal.SIGKILL)
    assert ended == 1
    assert "has no column 'origin'" in warned
    assert "nothing is published" in warned
    assert not (tmp_path / "results").exists()


def test_two_first_servers_take_turns_to_make_the_database(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "new"))
    servers = [TemporaryServer(), TemporaryServer()]
    try:
        for server in servers:
            with urllib.request.urlopen(f"{server.url()}/ready") as response:
                assert response.status == 200
    finally:
        for server in servers:
            server.process.kill()
            server.process.wait()
