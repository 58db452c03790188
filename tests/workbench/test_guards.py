"""Who may ask, and what keeps the judgement file whole."""

import subprocess
import sys
import tomllib
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from benches import BY_HAND, closed_book, workbench

from capecod.errors import ConfigError
from capecod.store.layout import Store
from capecod.workbench.bench import Bench

pytestmark = pytest.mark.slow

OVERRIDE = {"kind": "ultimate", "origin": "2025-01-01", "value": 9e6, "reason": "Review"}


def test_only_its_own_page_is_answered(tmp_path):
    store, run_id, _ = closed_book(tmp_path)
    with workbench(store, run_id) as address:
        own = urlsplit(address)
        assert own.hostname == "127.0.0.1"

        def statuses(query=own.query, **headers):
            found = set()
            for method, path in (("GET", "/"), ("POST", "/state")):
                connection = HTTPConnection(own.netloc)
                given = {"Content-Type": "application/json"} | headers
                connection.request(method, f"{path}?{query}", "{}", given)
                found.add(connection.getresponse().status)
                connection.close()
            return found

        assert statuses() == statuses(Origin=f"http://{own.netloc}") == {200}
        assert statuses("") == statuses("token=") == statuses(own.query[:-1]) == {403}
        assert statuses(Host=f"example.test:{own.port}") == {403}
        assert statuses(Origin="http://example.test") == statuses(Origin="null") == {403}


def test_a_colleagues_edit_is_not_overwritten(tmp_path):
    store, run_id, place = closed_book(tmp_path)
    bench, file = Bench(Store(store), run_id), tmp_path / "judgement.toml"
    bench.edit([place | OVERRIDE], [])
    theirs = BY_HAND.format(**place).replace("1.01", "1.02")
    file.write_text(theirs)
    with pytest.raises(ConfigError, match="Someone else has changed"):
        bench.save()
    assert file.read_text() == theirs

    bench.take_in()
    bench.save()
    assert file.read_text().startswith(theirs)
    assert tomllib.loads(file.read_text())["ultimate"][0]["value"] == 9e6


KILLED = """
import os, signal, sys
from pathlib import Path
from capecod.store.layout import Store
from capecod.workbench import bench, draft

store, run_id, last = sys.argv[1:]
opened, steps, commit = bench.Bench(Store(Path(store)), run_id), iter(range(9)), draft.commit

def until_killed(prepared, target):
    if next(steps) == int(last):
        os.kill(os.getpid(), signal.SIGKILL)
    commit(prepared, target)

draft.commit = until_killed
opened.save()
"""


@pytest.mark.parametrize("has_landed", [False, True])
def test_a_kill_while_saving_loses_and_doubles_nothing(tmp_path, has_landed):
    store, run_id, place = closed_book(tmp_path)
    Bench(Store(store), run_id).edit([place | OVERRIDE], [])
    killed = subprocess.run([sys.executable, "-c", KILLED, store, run_id, str(int(has_landed))])
    assert killed.returncode == -9
    file = tmp_path / "judgement.toml"
    assert ("ultimate" in tomllib.loads(file.read_text())) == has_landed

    bench = Bench(Store(store), run_id)
    assert bench.state()["is_saved"] == has_landed
    bench.save()
    assert len(tomllib.loads(file.read_text())["ultimate"]) == 1


def test_an_edit_keeps_what_it_does_not_name(tmp_path):
    store, run_id, place = closed_book(tmp_path)
    bench = Bench(Store(store), run_id)
    weights = place | {"kind": "weights", "origin": "2025-01-01", "reason": "Review"}
    bench.edit([weights | {"methods": {"development": 1}, "paid_weight": 0.2}], [])
    bench.edit([weights | {"paid_weight": 0.8}], [1], "paid_weight")
    tail = {"kind": "tail", "basis": "paid", "age": 96, "value": 1.06, "reason": "Longer"}
    bench.edit([place | tail], [])
    bench.save()
    saved = tomllib.loads((tmp_path / "judgement.toml").read_text())
    parts = [each.get("methods") or each["paid_weight"] for each in saved["weights"]]
    assert parts == [0.8, {"development": 1}]
    assert [(each["value"], "as_of" in each) for each in saved["tail"]] == [(1.06, False)]
