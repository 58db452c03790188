"""diff, approve and verify."""

import json

import pytest
from books import capecod_command, close_here, query, with_conflict, write_book

from capecod.store.layout import Store
from capecod.store.reading import sha256

pytestmark = pytest.mark.slow


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results"


def test_approvals_accumulate_and_the_last_is_in_force(store, config):
    first, second = close_here(config, store), close_here(config, store)
    for run_id in (second, first):
        reason = f"O'Brien's <b>review</b> of {run_id}"
        done = capecod_command(
            "approve", run_id, "--by", "Chief", "--reason", reason, "--store", store
        )
        assert done.returncode == 0, done.stderr
    assert query(store, "from approvals order by approved_at").run_id.tolist() == [second, first]
    assert query(store, "from approved_runs").reason.item() == reason
    assert query(store, "from approved_reserves").run_id.tolist() == [first] * 40
    assert capecod_command("runs", "--store", store).stdout.count("Chief") == 1


def test_a_partial_run_cannot_be_approved(tmp_path, store, book):
    close_here(write_book(tmp_path, with_conflict(book.losses), book.premiums), store)
    done = capecod_command("approve", "latest", "--reason", "late", "--store", store)
    assert (done.returncode, "is partial" in done.stderr) == (1, True)
    assert query(store, "from approvals").empty


def test_diff_shows_figures_settings_and_inputs(tmp_path, store, config, book):
    before = close_here(config, store)
    book.losses.loc[book.losses.segment == "007", "paid"] *= 1.1
    more = "[lines.home.selection]\npaid_weight = 1"
    after = close_here(write_book(tmp_path, book.losses, book.premiums, more=more), store)
    shown = capecod_command("diff", before, "latest", "--store", store).stdout
    _, lines, segments, settings, inputs = shown.split("\n\n")
    totals = query(store, "select run_id, sum(ultimate) as u from reserves group by all")
    change = totals.set_index("run_id").u.loc[[before, after]].diff().iloc[1]
    assert f"{change:,.0f}" in lines.splitlines()[-1]
    assert "data changed" in next(row for row in segments.splitlines() if "007" in row)
    assert "auto" not in segments
    assert "lines.home.selection.paid_weight" in settings
    assert "losses.parquet" in inputs
    assert "premiums.parquet" not in inputs
    assert capecod_command("diff", before, before, "--store", store).stdout.count("no change") == 3


def test_verify_finds_a_changed_file_even_if_its_hash_is_rewritten(store, config):
    run_id = close_here(config, store)
    folder = Store(store).run_folder(run_id)
    done = capecod_command("verify", "latest", "--recompute", "--store", store)
    assert (done.returncode, "figures reproduce" in done.stdout) == (0, True), done.stderr
    capecod_command("approve", run_id, "--by", "Chief", "--reason", "ok", "--store", store)

    (folder / "fits.json").write_text("{}")
    done = capecod_command("verify", run_id, "--store", store)
    assert (done.returncode, "fits.json has changed" in done.stderr) == (1, True)

    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["sha256"]["fits.json"] = sha256(folder / "fits.json")
    (folder / "manifest.json").write_text(json.dumps(manifest))
    done = capecod_command("verify", run_id, "--store", store)
    assert (done.returncode, "since it was approved" in done.stderr) == (1, True)


@pytest.mark.parametrize("command", [["runs"], ["verify", "latest"], ["sql", "from runs"]])
def test_a_damaged_file_is_named_without_a_traceback(store, config, command):
    (Store(store).run_folder(close_here(config, store)) / "runs.parquet").write_bytes(b"junk" * 9)
    done = capecod_command(*command, "--store", store)
    assert done.returncode == 1
    assert "runs.parquet" in done.stderr
    assert "Traceback" not in done.stderr
