"""A Dask cluster on two hosts, which are network namespaces that the test makes for itself."""

import os
import shutil
import subprocess
import sys
import uuid
from contextlib import ExitStack

import pytest
from books import AS_OF, assert_same_results, close_here, query, stored_tables, write_book
from services import documented, service, wait_for

from capecod.data.simulate import Line, simulate
from capecod.results.tables import TABLES

pytestmark = pytest.mark.slow
NEAR, FAR = "10.77.0.1", "10.77.0.2"
# The far worker pulls out its cable when it starts on segments that an earlier task left with it.
CUTS_ITSELF_OFF = """
import subprocess
from distributed import WorkerPlugin

class Cable(WorkerPlugin):
    def setup(self, worker):
        self.tasks = worker.state.tasks

    def transition(self, key, start, finish, **more):
        if finish == "executing" and self.tasks[key].dependencies:
            subprocess.run(["ip", "link", "set", "cable", "down"], check=True)

async def dask_setup(worker):
    await worker.plugin_add(Cable(), name="cable")
"""


def ip(words):
    done = subprocess.run(["ip", *words.split()], capture_output=True, text=True)
    if done.returncode:
        pytest.skip(f"cannot make network namespaces here: {done.stderr.strip()}")
    return done.stdout


@pytest.fixture
def hosts():
    """The names of two namespaces, joined by a cable and with no other network."""
    if not shutil.which("ip"):
        pytest.skip("iproute2 is not installed, so no network namespace can be made")
    near, far = names = [f"capecod-{uuid.uuid4().hex[:8]}" for _ in range(2)]
    with ExitStack() as made:
        for name in names:
            ip(f"netns add {name}")
            made.callback(ip, f"netns delete {name}")
        ip(f"link add cable netns {near} type veth peer name cable netns {far}")
        for name, address in ((near, NEAR), (far, FAR)):
            ip(f"-n {name} address add {address}/30 dev cable")
            ip(f"-n {name} link set cable up")
            ip(f"-n {name} link set lo up")
        yield near, far


def test_a_close_outlasts_a_worker_that_is_cut_off(tmp_path, hosts):
    near, far = hosts
    sizes = {str(number): 2e5 * (1 + number) for number in range(30)}
    book = simulate([Line("auto", sizes), Line("home", sizes)], origins=8, months=12)
    config = write_book(tmp_path, book.losses, book.premiums)
    (tmp_path / "cable.py").write_text(CUTS_ITSELF_OFF)
    environment = {
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "PREFECT_API_URL": f"http://{NEAR}:4200/api",
        "no_proxy": NEAR,
        "DASK_LOGGING__DISTRIBUTED": "info",  # the log says when the workers have joined
    }
    there = {"127.0.0.1:8786": f"{NEAR}:8786", "--host 127.0.0.1": f"--host {NEAR}"}
    worker = [*documented("dask worker", there), "--no-nanny"]
    commands = {
        "server": (near, documented("prefect server start", there)),
        "scheduler": (near, documented("dask scheduler", there)),
        "near": (near, worker),
        "far": (far, [*worker, "--host", FAR, "--preload", "cable.py"]),
    }
    with ExitStack() as running:
        for name, (host, command) in commands.items():
            inside = ["ip", "netns", "exec", host, *command]
            running.enter_context(service(inside, tmp_path / f"{name}.log", **environment))
        expected = stored_tables(tmp_path / "here", close_here(config, tmp_path / "here"), TABLES)
        wait_for(lambda: (tmp_path / "scheduler.log").read_text().count("Register worker") == 2)
        listening = f"netns exec {near} ss --listening --tcp --numeric"
        wait_for(lambda: ":4200" in ip(listening))
        close = f"-m capecod close {config.name} --as-of {AS_OF} --dask tcp://{NEAR}:8786"
        done = subprocess.run(
            ["ip", "netns", "exec", near, sys.executable, *close.split()],
            env=os.environ | environment,
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=400,
        )
    assert done.returncode == 0, done.stderr
    assert "state DOWN" in ip(f"-n {far} link show cable")
    store = tmp_path / "results"
    found = stored_tables(store, query(store, "from runs").run_id.item(), TABLES)
    assert_same_results(found, expected)
