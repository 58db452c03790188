"""Whatever is lost, each answer is right or names the damage, and other dates still answer."""

import json
import os
import shutil
from datetime import date

import duckdb
import pytest
from books import close_here, query, released_store

from capecod import CapecodError
from capecod.close.prior import find_prior
from capecod.store.index import read_index
from capecod.store.layout import MANIFEST, Store, sha256
from capecod.store.summary import summarise

pytestmark = pytest.mark.slow

VIEWS = ("approved_reserves", "approved_line_totals", "newest_reserves", "newest_line_totals")


def remove(path):
    shutil.rmtree(path) if path.is_dir() else path.unlink()


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def sign_off_file(store, run_id):
    [file] = (each.file for each in read_index(store).sign_offs if each.run_id == run_id)
    return store.approvals / file


def new_duckdb(file, sql):
    try:
        with duckdb.connect(file, True, {"autoinstall_known_extensions": False}) as db:
            return db.sql(sql).fetchall()
    except duckdb.Error as error:
        return str(error)


def unpaid(ask, store, view, year):
    answer = ask(
        store.catalog,
        f"select run_id, fsum(unpaid) from {view} where as_of = '{year}-12-31' group by all",
    )
    return answer if isinstance(answer, str) else dict(answer)


def booked(history, run_id):
    return {run_id: pytest.approx(history.unpaid[run_id], rel=1e-12)}


def assert_views(ask, store, history, run, views=VIEWS):
    """The views as a client sees them, before any command has had the chance to mend them."""
    for view in views:
        answer = unpaid(ask, store, view, 2024)
        if answer != booked(history, history.second):
            assert run == "second"
            assert history.second in answer
        assert unpaid(ask, store, view, 2023) == booked(history, history.before)
        assert unpaid(ask, store, view, 2025) == booked(history, history.after)


def harmed(store, history, run, name, harm):
    run_id = getattr(history, run)
    path = sign_off_file(store, run_id) if name == "approval" else store.run_folder(run_id) / name
    harm(path)
    return path.name if name else run_id


KINDS = [
    *(
        ("second", name, harm)
        for name in ("reserves.parquet", "runs.parquet", "fits.json", MANIFEST, "approval")
        for harm in (remove, truncate)
    ),
    ("second", "", remove),
    ("second", "segment_status.parquet", truncate),
    ("second", "cash_flows.parquet", remove),
    ("first", "approval", remove),
    ("first", "runs.parquet", truncate),
    ("draft", "reserves.parquet", truncate),
]


@pytest.mark.parametrize(("run", "name", "harm"), KINDS)
def test_damage_is_named_and_kept_to_its_run(signed, history, command, tmp_path, run, name, harm):
    named = harmed(signed, history, run, name, harm)
    assert_views(new_duckdb, signed, history, run, VIEWS[1:3])

    status, said = command("verify", "--all")
    assert (status, named in said) == (1, True)
    status, said = command("runs")
    assert status == 0
    assert f"{history.unpaid[history.before]:,.0f}" in said
    assert f"{history.unpaid[history.second]:,.0f}" in said or named in said

    status, said = command("verify", "2024-12-31")
    assert (status, named in said) == ((1, True) if run == "second" else (0, False))
    if run == "second":
        for arguments in (
            ("export", "--output", tmp_path / "x.xlsx"),
            ("report", "--output", tmp_path / "x.html"),
        ):
            status, said = command(*arguments, "2024-12-31")
            assert (status, named in said) == (1, True)
    status, said = command("diff", history.before, "2024-12-31")
    assert f"{history.unpaid[history.second] - history.unpaid[history.before]:,.0f}" in said or (
        status == 1 and named in said
    )
    try:
        prior = find_prior(signed, date(2025, 6, 30)).run_id
    except CapecodError as error:
        prior = named in str(error) and run == "second" and history.second
    assert prior == history.second
    assert find_prior(signed, date(2026, 3, 31)).run_id == history.after
    assert command("approve", "2025-12-31", "--reason", "Again")[0] == 0
    assert command("prune", "--yes")[0] == 0
    assert signed.run_folder(history.first).is_dir()


def test_duckdb_1_4_meets_damage_in_the_same_way(signed, history, old_duckdb, tmp_path):
    shutil.copytree(signed.folder, tmp_path / "backup")
    for run, name, harm in KINDS:
        harmed(signed, history, run, name, harm)
        assert_views(old_duckdb, signed, history, run, VIEWS[:1] if name else VIEWS)
        shutil.copytree(tmp_path / "backup", signed.folder, dirs_exist_ok=True)


@pytest.mark.parametrize("run", ["before", "draft", "first", "second", "after"])
def test_any_runs_corrupt_file_spares_the_other_dates(signed, history, command, old_duckdb, run):
    truncate(signed.run_folder(getattr(history, run)) / "reserves.parquet")
    for year, needed in {2023: "before", 2024: "second", 2025: "after"}.items():
        for view in VIEWS:
            sql = f"from {view} where as_of = '{year}-12-31'"
            for answer in (ask(signed.catalog, sql) for ask in (new_duckdb, old_duckdb)):
                assert "verify --all" in answer if run == needed else isinstance(answer, list)
        assert command("sql", sql)[0] == (run == needed)


def test_other_dates_are_closed_reported_and_exported(signed, history, command, tmp_path):
    for path in signed.run_folder(history.second).iterdir():
        truncate(path)
    assert_views(new_duckdb, signed, history, "second")
    for verb, file in ("report", "x.html"), ("export", "x.xlsx"), ("export", "x.duckdb"):
        assert command(verb, "2025-12-31", "--output", tmp_path / file)[0] == 0
    new = close_here(history.config, signed.folder, "2023-12-31")
    assert summarise(signed, new).lines[-1][-1] > 0


@pytest.mark.parametrize("name", ["", "reserves.parquet", "cash_flows.parquet", "approval"])
def test_a_lost_approval_is_never_just_an_empty_answer(signed, history, command, name):
    harmed(signed, history, "second", name, remove)
    for sql in (
        "select count(*) from approved_reserves",
        "select sum(unpaid) from approved_line_totals",
        "from approved_reserves where line = 'home' and as_of < '2025-01-01'",
        "select approved_by from approved_runs",
        "from cash_flows semi join approved_runs using (run_id)",
    ):
        assert "verify --all" in new_duckdb(signed.catalog, sql), sql
    status, said = command("sql", "from approved_reserves")
    assert (status, history.second in said) == (1, True)


def test_another_runs_figures_do_not_pass_for_the_approved(signed, history):
    folder = signed.run_folder(history.second)
    shutil.copy(signed.run_folder(history.first) / "reserves.parquet", folder)
    assert "reserves.parquet has changed" in unpaid(new_duckdb, signed, VIEWS[0], 2024)
    manifest = json.loads((folder / MANIFEST).read_text())
    manifest["sha256"]["reserves.parquet"] = sha256(folder / "reserves.parquet")
    (folder / MANIFEST).write_text(json.dumps(manifest))
    assert "rewritten since it was approved" in unpaid(new_duckdb, signed, VIEWS[0], 2024)
    with pytest.raises(CapecodError, match="rewritten"):
        find_prior(signed, date(2025, 3, 31))


@pytest.mark.parametrize("harm", [remove, truncate])
def test_a_lost_index_is_named_and_can_be_made_afresh(signed, history, command, harm):
    harm(signed.marker)
    for view in VIEWS:
        assert "store.json is missing" in unpaid(new_duckdb, signed, view, 2024)
    for arguments in ["runs"], ["verify", "--all"], ["approve", "latest", "--reason", "x"]:
        status, said = command(*arguments)
        assert (status, "store.json" in said) == (1, True)
    signed.marker.write_text('{"format": 2}')
    assert command("verify", "--all")[0] == 0
    assert_views(new_duckdb, signed, history, None, VIEWS[:1])


@pytest.mark.parametrize("harm", [remove, truncate])
def test_a_lost_catalog_loses_nothing(signed, history, command, harm):
    harm(signed.catalog)
    assert command("verify", "--all")[0] == 0
    assert_views(new_duckdb, signed, history, None, VIEWS[:1])


def test_all_approvals_lost_at_once(signed, command):
    remove(signed.approvals)
    assert "is missing" in new_duckdb(signed.catalog, "from approved_reserves")
    assert command("verify", "--all")[1].count("is missing or has changed") == 4


def test_an_old_index_does_not_bring_back_an_old_approval(signed, history, command, old_duckdb):
    old = signed.marker.read_bytes()
    command("approve", history.draft, "--reason", "After all")
    signed.marker.write_bytes(old)  # as a crash before the index was written leaves it, too
    for view in VIEWS[:2]:
        for ask in (new_duckdb, old_duckdb):
            assert "not listed in store.json" in unpaid(ask, signed, view, 2024)
    assert command("verify", "--all")[0] == 0
    assert unpaid(new_duckdb, signed, VIEWS[0], 2024) == booked(history, history.draft)


def test_the_chain_shows_a_sign_off_taken_from_the_files_and_the_index(signed, history, command):
    remove(sign_off_file(signed, history.second))
    index = json.loads(signed.marker.read_text())
    del index["sign_offs"][2]
    for text in json.dumps(index), '{"format": 2}':
        signed.marker.write_text(text)
        status, said = command("verify", "--all")
        assert (status, "sign-off" in said.split("damaged")[1]) == (1, True)


def test_a_lost_approval_can_be_given_afresh_and_the_gap_stays(signed, history, command):
    remove(sign_off_file(signed, history.second))
    assert command("approve", "2024-12-31", "--reason", "No backup")[0] == 0
    assert_views(new_duckdb, signed, history, None, VIEWS[:1])
    assert command("verify", "--all")[0] == 1


def test_a_folder_that_may_not_be_read_is_named(signed, history, command, monkeypatch):
    # Refused here, since permissions do not bind root.
    closed = str(signed.run_folder(history.first))
    for name in ("listdir", "stat"):

        def refuse(path, *more, allowed=getattr(os, name), name=name, **options):  # noqa: B008
            if str(path).startswith(closed + os.sep * (name == "stat")):
                raise PermissionError(13, "Permission denied", str(path))
            return allowed(path, *more, **options)

        monkeypatch.setattr(os, name, refuse)
    for arguments, expected in (["runs"], 0), (["verify", history.first], 1):
        status, said = command(*arguments)
        assert (status, "cannot be read (Permission denied)" in said) == (expected, True)
    assert command("verify", "2025-12-31")[0] == 0


@pytest.mark.parametrize("lost", ["runs/*15cc46", "runs/*15cc46/runs.parquet", "approvals/2*"])
def test_damage_from_before_a_store_had_an_index(tmp_path, command, lost):
    store = Store(released_store(tmp_path))
    [path] = store.folder.glob(lost)
    (remove if path.is_dir() else truncate)(path)
    assert command("runs", store=store.folder)[0] == 0
    status, said = command("verify", "--all", store=store.folder)
    assert (status, path.name.removeprefix("run_id=") in said) == (1, True)
    assert len(query(store.folder, "from newest_line_totals where as_of < '2025-01-01'")) == 1
    with pytest.raises(CapecodError):
        find_prior(store, date(2026, 3, 31))
    if path.name.endswith("15cc46"):
        assert "15cc46" in new_duckdb(store.catalog, "from newest_runs")
    if "runs.parquet" not in lost:
        assert "verify --all" in new_duckdb(store.catalog, "from approved_reserves")
