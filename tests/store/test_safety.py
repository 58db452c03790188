"""Crashes, full disks, rivals and moves leave every published run whole."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from books import SMALL, close_here, query, released_store, write_book

from capecod import CapecodError
from capecod.close.rerun import plan_rerun
from capecod.data.simulate import simulate
from capecod.store import layout
from capecod.store.approvals import approve, require_unchanged
from capecod.store.catalog import open_results
from capecod.store.index import read_index
from capecod.store.layout import Store
from capecod.store.reading import damage
from capecod.store.verifying import store_damage

PUBLISHER = """
import os, resource, signal, sys, time
from capecod.data.simulate import simulate
from capecod.store import catalog, layout, publish
import pyarrow as pa
import pyarrow.parquet as pq

store, source, run_id, fault = layout.Store(sys.argv[1]), *sys.argv[2:]
tables = {}
for path in layout.Path(source).glob("*.parquet"):
    table = pq.ParquetFile(path).read()
    tables[path.stem] = table.set_column(0, "run_id", pa.repeat(run_id, len(table)))

def on_call(module, name, number, action):
    original, calls = getattr(module, name), []
    def replacement(*arguments, **options):
        calls.append(1)
        if len(calls) == number:
            action()
        return original(*arguments, **options)
    setattr(module, name, replacement)

def die():
    os.kill(os.getpid(), signal.SIGKILL)

def pause():
    print("writing", flush=True)
    sys.stdin.read()

exec(fault)
publish.publish(store, run_id, tables, {})
"""


def publisher(store, source, run_id, fault="", **options):
    """Another process, publishing a copy of a run under a new id."""
    command = [sys.executable, "-c", PUBLISHER, store, source, run_id, fault]
    return subprocess.Popen(command, text=True, **options)


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    folder, book = tmp_path_factory.mktemp("closed"), simulate(SMALL, origins=8, months=12)
    close_here(write_book(folder, book.losses, book.premiums), folder / "results")
    return folder / "results"


@pytest.fixture
def store(tmp_path, closed):
    """A copy that a test may change, with a catalog of its own."""
    copy = shutil.copytree(closed, tmp_path / "results")
    assert whole_runs(copy) == 1
    return copy


@pytest.fixture
def source(store):
    return next((store / "runs").iterdir())


def whole_runs(store):
    """The runs that a query sees, each checked to be whole."""
    with open_results(Store(store)) as db:
        runs = dict(db.sql("select run_id, count(*) from reserves group by all").fetchall())
        assert sorted(runs) == [row[0] for row in db.sql("from runs order by 1").fetchall()]
    assert set(runs.values()) == {40}
    assert not any(damage(Store(store), run_id) for run_id in runs)
    return len(runs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "landed"),
    [
        ("on_call(pq, 'write_table', 1, die)", False),
        ("on_call(pq, 'write_table', 5, die)", False),
        ("on_call(publish, 'sha256', 2, die)", False),
        ("on_call(os, 'fsync', 3, die)", False),
        ("on_call(layout.Path, 'replace', 1, die)", False),
        ("on_call(publish, 'mend_catalog', 1, die)", True),
        ("store.catalog.unlink(); on_call(catalog, 'commit', 1, die)", True),
    ],
)
def test_a_kill_at_each_stage(store, source, config, fault, landed):
    assert publisher(store, source, "rkilled", fault).wait() == -signal.SIGKILL
    assert whole_runs(store) == 1 + landed
    close_here(config, store)
    assert whole_runs(store) == 2 + landed
    assert not (store / ".staging").exists()


@pytest.mark.slow
def test_a_full_disk(store, source, config):
    # The limit makes the system refuse a write part-way, as a full disk does.
    fault = "resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))"
    process = publisher(store, source, "rfull", fault, stderr=subprocess.PIPE)
    assert "StoreError: Cannot write to the store" in process.communicate()[1]
    assert whole_runs(store) == 1
    assert not (store / ".staging").exists()
    close_here(config, store)
    assert whole_runs(store) == 2


def test_files_are_flushed_before_the_rename(store, config, monkeypatch):
    flushed = []
    monkeypatch.setattr(layout, "_flush", lambda path: flushed.append(path))
    folder = Store(store).run_folder(close_here(config, store))
    staged = {path.name for path in flushed if ".staging" in path.parts}
    assert staged > {path.name for path in folder.iterdir()}
    assert flushed[-1] == store / "runs"


@pytest.mark.slow
def test_two_closes_at_once_both_land(store, source):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    first = publisher(store, source, "rfirst", "on_call(pq, 'write_table', 5, pause)", **pipes)
    assert first.stdout.readline() == "writing\n"
    second = publisher(store, source, "rsecond", "print(flush=True)", **pipes)
    second.stdout.readline()
    assert whole_runs(store) == 1
    assert (store / ".staging/rfirst").is_dir()
    first.communicate("")
    second.communicate("")
    assert whole_runs(store) == 3


@pytest.mark.slow
def test_an_open_reader_sees_a_new_run_and_its_approval(store, source):
    with duckdb.connect(store / "results.duckdb", read_only=True) as reader:
        assert len(reader.sql("from runs").fetchall()) == 1
        assert publisher(store, source, "rnew").wait(120) == 0
        approve(Store(store), "rnew", "A. Actuary", "reviewed")
        assert len(reader.sql("from reserves where run_id = 'rnew'").fetchall()) == 40
        assert reader.sql("select run_id from approved_runs").fetchall() == [("rnew",)]


@pytest.mark.slow
def test_a_client_that_locks_the_catalog_blocks_nothing(store, config):
    hold = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    client = subprocess.Popen([sys.executable, "-c", hold, store / "results.duckdb"], **pipes)
    client.stdout.readline()
    close_here(config, store)
    assert whole_runs(store) == 2
    client.communicate(b"\n")


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"junk" * 5000)])
def test_a_lost_catalog_is_rebuilt(store, harm):
    harm(store / "results.duckdb")
    assert whole_runs(store) == 1
    assert len(query(store, "from reserves")) == 40


@pytest.mark.slow
def test_a_copied_store_reads_its_own_runs(store, config, tmp_path):
    copy = shutil.copytree(store, tmp_path / "copy")
    close_here(config, store)
    assert whole_runs(copy) == 1
    assert len(query(copy, "from runs")) == 1


def test_a_newer_format_is_refused(store, config):
    (store / "store.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(CapecodError, match=r"store format 3.*Upgrade capecod"):
        close_here(config, store)
    assert len(list((store / "runs").iterdir())) == 1


def test_someone_elses_database_is_not_replaced(tmp_path, config):
    (tmp_path / "results.duckdb").write_bytes(b"theirs")
    with pytest.raises(CapecodError, match="does not belong to a capecod store"):
        close_here(config, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["format_1", "format_2"])
def test_a_released_store_opens_whole_and_takes_new_runs_and_approvals(tmp_path, config, name):
    store = shutil.copytree(Path(__file__).with_name(name), tmp_path / name)
    old_runs = Store(store).run_ids()
    new = close_here(config, store)
    for run_id in old_runs:
        require_unchanged(Store(store), run_id)
        for path in Store(store).run_folder(run_id).glob("*.parquet"):
            written = duckdb.connect().read_parquet(str(path)).df()
            read = query(store, f"from {path.stem} where run_id = '{run_id}'")
            assert read[list(written)].equals(written), path.name
    runs = query(store, "from runs order by created_at")
    assert runs.kind.tolist() == ["close", "close", "rerun", "close"]
    assert runs.prior_run_id.iloc[-1] == runs.run_id[0]
    assert query(store, "from approved_line_totals").failed_segments.tolist() == [0]
    approve(Store(store), new, "A. Actuary", "Reviewed")
    assert set(query(store, "from approved_reserves").run_id) == {new}
    assert not list(store_damage(Store(store), read_index(Store(store))))


def test_a_run_of_format_1_is_rerun_only_with_repool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where its config looks for the judgement
    Path("judgement.toml").touch()
    store = Store(released_store(tmp_path))
    assert len(store.run_ids()) == 3
    for run_id in store.run_ids():
        with pytest.raises(CapecodError, match=r"another version of capecod.*--repool"):
            plan_rerun(store, run_id, ["auto/north"], repool=False)
        assert plan_rerun(store, run_id, [], repool=True).targets is None
