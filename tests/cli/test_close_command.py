"""The close as users run it, through Prefect."""

import subprocess
import sys

import pytest
from books import (
    AS_OF,
    assert_same_results,
    capecod_command,
    close_here,
    query,
    rows_of_others,
    stored_tables,
    with_conflict,
    write_book,
)

import capecod

pytestmark = pytest.mark.slow


def test_the_demo_needs_no_server_and_is_quiet(tmp_path):
    done = capecod_command("demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    total = query(
        tmp_path / "results", f"select sum(unpaid) from newest_reserves where as_of = '{AS_OF}'"
    ).iloc[0, 0]
    assert "new_exposure" in done.stdout
    assert (tmp_path / "results/report.html").is_file()
    assert "synthetic" in done.stdout
    assert f"{total:,.0f}" in done.stdout
    assert all(len(line) < 30 for line in done.stderr.splitlines()), done.stderr


def test_the_flow_equals_estimate_with_any_number_of_workers(tmp_path, config, prefect_server):
    expected = capecod.estimate(config, AS_OF)
    for workers in (1, 3):
        store = tmp_path / str(workers)
        arguments = config, "--as-of", AS_OF, "--store", store, "--workers", workers
        done = capecod_command("close", *arguments, server=prefect_server)
        assert done.returncode == 0, done.stderr
        run_id = query(store, "from runs").run_id.item()
        assert_same_results(stored_tables(store, run_id, expected), expected)


def test_bad_input_publishes_nothing(tmp_path, book, prefect_server):
    config = write_book(tmp_path, book.losses.drop(columns="origin"), book.premiums)
    done = capecod_command("close", config, "--as-of", AS_OF, server=prefect_server, cwd=tmp_path)
    assert done.returncode == 1
    assert "has no column 'origin'" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()


def test_a_mended_segment_is_rerun_alone(tmp_path, book, prefect_server):
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums)
    store, here = tmp_path / "results", {"server": prefect_server, "cwd": tmp_path}
    done = capecod_command("close", config, "--as-of", AS_OF, **here)
    assert done.returncode == 3, done.stderr
    parent = query(store, "from runs").run_id.item()
    advice = done.stdout.splitlines()[-1].split()
    assert advice == ["capecod", "rerun", parent]

    write_book(tmp_path, book.losses, book.premiums)
    done = capecod_command(*advice[1:], **here)
    assert done.returncode == 0, done.stderr
    child = query(store, f"from runs where parent_run_id = '{parent}'").run_id.item()
    computed = query(store, f"from segment_status where computed_in_run = '{child}'")
    assert computed[["line", "segment", "status"]].values.tolist() == [["auto", "south", "ok"]]

    assert_same_results(rows_of_others(store, child), rows_of_others(store, parent))

    done = capecod_command("rerun", "latest", **here)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("Nothing to re-run")
    assert len(query(store, "from runs")) == 2


def test_wrong_usage_exits_2(config):
    assert capecod_command("close", config).returncode == 2


def test_queries(tmp_path, config):
    run_id = close_here(config, tmp_path / "results")
    assert run_id in capecod_command("runs", cwd=tmp_path).stdout
    sql = "select distinct segment, 0.1::double as x from reserves where line = 'home' order by 1"
    done = capecod_command("sql", "-", "--csv", cwd=tmp_path, stdin=sql)
    assert done.stdout == "segment,x\n007,0.1\nnorth,0.1\n"
    done = capecod_command("sql", "drop view reserves", cwd=tmp_path)
    assert (done.returncode, "read-only" in done.stderr) == (1, True)


def test_queries_and_help_do_not_import_prefect(tmp_path, config):
    close_here(config, tmp_path / "results")
    for arguments in (["--help"], ["runs"], ["sql", "from runs"]):
        command = [sys.executable, "-X", "importtime", "-m", "capecod", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
        imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
        assert "typer" in imported
        assert not imported & {"prefect", "numba", "pandas"}
