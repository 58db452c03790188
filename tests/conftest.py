import contextlib
import os
import shutil
import urllib.request
from pathlib import Path

import pandas as pd
import pytest
from books import SMALL, write_book
from services import documented, free_port, service, wait_for

from capecod.data.simulate import simulate
from capecod.tasks import TELEMETRY

os.environ |= dict.fromkeys(TELEMETRY, "false")  # for the servers that the tests start
for name in [name for name in os.environ if name.startswith("PREFECT_API")]:
    del os.environ[name]  # never a developer's own server


@pytest.fixture(scope="session", autouse=True)
def prefect_home(tmp_path_factory):
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))
    os.environ["no_proxy"] = "127.0.0.1"


@pytest.fixture(scope="session")
def schedule_p():
    """The folder of the CAS loss reserving database's six *_pos.csv files."""
    folder = Path(os.environ.get("CAPECOD_SCHEDULE_P", ""))
    if not (folder / "ppauto_pos.csv").is_file():
        pytest.skip("CAPECOD_SCHEDULE_P does not name a folder of the CAS Schedule P files")
    return folder


@pytest.fixture(scope="session")
def schedule_p_cells(schedule_p):
    """Its 779 squares under our names. `DevelopmentLag` 1 has each origin's premium once."""
    raw = pd.concat(
        pd.read_csv(path).rename(columns=lambda name: name.split("_")[0]).assign(line=path.stem)
        for path in schedule_p.glob("*_pos.csv")
    )
    return raw[["line", "DevelopmentLag"]].assign(
        segment=raw.GRCODE.astype(str),
        origin=pd.to_datetime(raw.AccidentYear.astype(str)),
        valuation=pd.to_datetime(raw.DevelopmentYear.astype(str) + "-12-31"),
        paid=raw.CumPaidLoss,
        reported=raw.IncurLoss - raw.BulkLoss,
        premium=raw.EarnedPremNet,
    )


@pytest.fixture
def book():
    """Two lines and five segments, for the accident years 2018-2025."""
    return simulate(SMALL, origins=8, months=12)


@pytest.fixture
def config(tmp_path, book):
    return write_book(tmp_path, book.losses, book.premiums)


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The URL of a real Prefect server on loopback, started as the manual says."""
    home, port = tmp_path_factory.mktemp("server"), free_port()
    url = f"http://127.0.0.1:{port}/api"
    with service(
        documented("prefect server start", {"4200": port}),
        home / "log",
        PREFECT_HOME=str(home),
        PREFECT_API_URL=url,
        PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL="1",
    ) as server:

        def answers():
            assert server.poll() is None, (home / "log").read_text()
            with contextlib.suppress(OSError), urllib.request.urlopen(f"{url}/health"):
                return True

        wait_for(answers)
        yield url


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("CAPECOD_CHROMIUM") or shutil.which("chromium")
    if not path:
        pytest.skip("there is no chromium on PATH, and CAPECOD_CHROMIUM does not name a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
