"""Naming a run, withdrawing, independent approval and pruning."""

import hashlib
import shutil
from datetime import date, datetime

import pytest
from books import close_here, query, released_store, rerun_here

from capecod import CapecodError
from capecod.close.jobs import run_here
from capecod.close.prior import find_prior
from capecod.close.run import publish_run, run_close
from capecod.config.loading import load_config
from capecod.export.standing import read_standing
from capecod.inputs.extract import extract
from capecod.store import approvals
from capecod.store.catalog import open_results
from capecod.store.index import read_index
from capecod.store.pruning import plan_pruning, prune
from capecod.store.reading import find_run

pytestmark = pytest.mark.slow


def approved(store):
    return query(store.folder, "from approved_runs order by as_of").run_id.tolist()


def test_a_date_names_its_newest_run_and_a_back_filled_latest_warns(signed, history, caplog):
    assert find_run(signed, "latest") == history.after
    assert find_run(signed, "2024-12-31") == history.second
    assert not caplog.text
    back_filled = close_here(history.config, signed.folder, "2023-12-31")
    assert find_run(signed, "latest") == back_filled
    assert "The newest close is as of 2025-12-31" in caplog.text
    with pytest.raises(CapecodError, match="has no run '2025-06-30'"):
        find_run(signed, "2025-06-30")


def test_a_withdrawal_is_recorded_and_brings_no_earlier_approval_back(signed, history, command):
    assert "no approval in force" in command("withdraw", history.first, "--reason", "x")[1]
    assert command("withdraw", "2024-12-31", "--reason", "Wrong data", "--by", "CFO")[0] == 0
    assert approved(signed) == [history.before, history.after]
    withdrawn = query(signed.folder, "from approvals where withdrawn_at is not null")
    assert withdrawn[["run_id", "withdrawn_by", "withdrawal_reason"]].values.tolist() == [
        [history.second, "CFO", "Wrong data"]
    ]
    for run_id in (history.first, history.second):
        with open_results(signed, [run_id]) as db:
            assert read_standing(signed, db, run_id).approval == "No longer approved"
    assert command("withdraw", "2024-12-31", "--reason", "Twice")[0] == 1

    (signed.approvals / read_index(signed).sign_offs[-1].file).unlink()
    assert approved(signed) == [history.before, history.after]
    assert "The withdrawal of run" in command("verify", "--all")[1]
    assert command("approve", history.first, "--reason", "Back")[0] == 0
    assert approved(signed) == [history.before, history.first, history.after]


def test_a_slow_clock_does_not_keep_an_old_approval_in_force(signed, history, monkeypatch):
    class Slow(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime(2001, 1, 1, tzinfo=zone)

    monkeypatch.setattr(approvals, "datetime", Slow)
    approvals.approve(signed, history.draft, "Chief", "Last")
    assert approved(signed)[1] == find_prior(signed, date(2025, 3, 31)).run_id == history.draft


def test_the_chain_can_be_worked_out_from_the_files_alone(signed, history, command):
    said, chain = (
        command("approve", history.draft, "--reason", "x")[1],
        hashlib.sha256().hexdigest(),
    )
    for sign_off in read_index(signed).sign_offs:
        file = hashlib.sha256((signed.approvals / sign_off.file).read_bytes()).hexdigest()
        chain = hashlib.sha256(f"{chain}{file}".encode()).hexdigest()
    assert chain in said
    assert chain in command("verify", "--all")[1]


def test_an_independent_approver_ran_no_part_of_the_close(signed, command, monkeypatch):
    monkeypatch.setenv("LOGNAME", "colleague")
    rerun_here(signed.folder, ["home/north"])
    for login, by, status in [
        ("colleague", "Chief", 1),
        ("analyst", "Chief", 1),
        ("chief", " Analyst", 1),
        ("chief", "Chief", 0),
    ]:
        monkeypatch.setenv("LOGNAME", login)
        done = command("approve", "2025-12-31", "--reason", "x", "--by", by, "--independent")
        assert (done[0], "someone else must" in done[1]) == (status, bool(status))


def test_independence_is_not_assumed_of_an_old_run(tmp_path, command, monkeypatch):
    monkeypatch.setenv("CAPECOD_INDEPENDENT_APPROVER", "true")
    said = command("approve", "latest", "--reason", "x", store=released_store(tmp_path))[1]
    assert "does not record who ran it" in said


def test_prune_shows_its_plan_and_keeps_what_is_needed(signed, history, command):
    superseded = close_here(history.config, signed.folder, "2022-12-31")
    prior = close_here(history.config, signed.folder, "2022-12-31")
    parent = close_here(history.config, signed.folder, "2023-12-31")
    rerun_here(signed.folder, ["home/north"])
    close_here(history.config, signed.folder, "2022-12-31")
    others = [signed.folder / "seen/marks.parquet", signed.runs / "notes/x", signed.approvals / "x"]
    for path in others:
        path.parent.mkdir(exist_ok=True)
        path.write_text("Not the store's own")
    before = set(signed.run_ids())

    said = command("prune")[1]
    going = {line.split()[0] for line in said.splitlines() if line.endswith("remove")}
    assert (going, set(signed.run_ids())) == ({history.draft, superseded}, before)
    for needed in (prior, parent, history.first):
        assert "cannot be pruned" in command("prune", needed, "--yes")[1]
    assert command("prune", "--yes")[0] == 0
    assert set(signed.run_ids()) == before - going
    assert all(path.exists() for path in others)
    assert command("verify", "--all")[0] == 0
    assert command("verify", "2023-12-31", "--recompute")[0] == 0
    assert "was pruned" in command("verify", superseded)[1]


def test_a_lost_newest_run_is_a_gap_until_it_is_pruned_by_name(signed, history, command):
    lost = close_here(history.config, signed.folder, "2024-12-31")
    shutil.rmtree(signed.run_folder(lost))
    assert "folder is missing" in command("approve", "2024-12-31", "--reason", "x")[1]
    assert "Nothing to remove" in command("prune", "--yes")[1]
    assert command("prune", lost, "--yes")[0] == 0
    assert find_run(signed, "2024-12-31") == history.second
    assert command("verify", "--all")[0] == 0


def test_prune_does_not_race_with_an_approval_or_a_close(signed, history):
    plan = plan_pruning(signed, read_index(signed))
    approvals.approve(signed, history.draft, "Chief", "Meanwhile")
    with pytest.raises(CapecodError, match="changed since the plan"):
        prune(signed, plan)

    prior = [close_here(history.config, signed.folder, "2022-12-31")]
    config, day = load_config(history.config), date(2023, 12, 31)
    run = run_close(config, history.config, extract(config, day), run_here, find_prior(signed, day))
    prune(signed, plan_pruning(signed, read_index(signed), prior), prior)
    with pytest.raises(CapecodError, match="pruned meanwhile"):
        publish_run(signed, run)
