"""The workbook and the DuckDB file, read back by other programs and compared with the store."""

import errno
import json
import re
import shutil
import zipfile
from datetime import date
from hashlib import sha256
from xml.etree import ElementTree

import duckdb
import pandas as pd
import pytest
from books import (
    SMALL,
    capecod_command,
    close_eventful,
    close_here,
    query,
    released_store,
    with_conflict,
    write_book,
)
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from capecod import CapecodError
from capecod.data.simulate import Line, simulate
from capecod.export import sheets
from capecod.export.files import export_run
from capecod.report.page import write_report
from capecod.results.tables import APPROVALS, TABLES
from capecod.store.approvals import approve
from capecod.store.catalog import refresh
from capecod.store.layout import Store
from capecod.store.reading import find_run
from capecod.store.summary import summarise

NAMES = ["=SUM(A1)", "<i>x</i>", "O'Brien/west", "007", "https://example.com", "{=A1}", "<r>x</r>"]
LONG_REASON = "".join(f"{number}😀 " for number in range(5000)).strip()  # long only in UTF-16
AMOUNTS = ["premium", "paid", "ultimate", "ibnr", "unpaid"]
CHANGES = ["prior_ultimate", "new_exposure", "experience", "re_estimation", "judgement"]
JUDGEMENT = f"""
[[ultimate]]
line = "auto"
segment = "north"
origin = 2025
as_of = 2025-12-31
value = 7_000_000
author = "@Claims"
reason = "=1+1"

[[factor]]
line = "auto"
segment = "south"
basis = "paid"
age = 12
value = 2.5
author = "Reserving"
reason = "{LONG_REASON}"
"""


class Exported:
    def __init__(self, store, run_id, folder):
        self.store, self.run_id = store, run_id
        self.workbook, self.database = folder / "run.xlsx", folder / "run.duckdb"
        for output in (self.workbook, self.database):
            export_run(Store(store), run_id, output)
        book = CalamineWorkbook.from_path(self.workbook)
        self.sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}

    def table(self, name):
        """A sheet's table, under the result tables' column names."""
        rows = self.sheets[name]
        top = next(at for at, row in enumerate(rows) if all(row[:3]))
        end = next((at for at in range(top, len(rows)) if not any(rows[at])), None)
        columns = [re.sub("[ -]", "_", heading.lower()) for heading in rows[top]]
        cells = [[None if cell == "" else cell for cell in row] for row in rows[top + 1 : end]]
        return pd.DataFrame(cells, columns=columns)

    def facts(self):
        return {row[0]: row[1] for row in self.sheets["Summary"]}

    def stored(self, table, more=""):
        return query(self.store, f"from {table} where run_id = '{self.run_id}' {more}")

    def sql(self, statement):
        with duckdb.connect(self.database, read_only=True) as db:
            return db.sql(statement).df()

    def xml(self):
        with zipfile.ZipFile(self.workbook) as parts:
            names = [name for name in parts.namelist() if name.endswith((".xml", ".rels"))]
            return {name: parts.read(name).decode() for name in names}


def same(shown, stored):
    assert len(stored)
    assert list(shown.astype(float)) == pytest.approx(list(stored), rel=1e-12, nan_ok=True)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """An approved second close, with judgement, discounting, awkward names and a restatement."""
    folder = tmp_path_factory.mktemp("whole")
    book = simulate((SMALL[0], Line("+1", dict.fromkeys(NAMES, 2e6))), origins=6, months=12)
    more = '[judgement]\nsource = "judgement.toml"\n[discount]\nrate = 0.04'
    config = write_book(folder, book.losses, book.premiums, more=more)
    (folder / "judgement.toml").write_text(JUDGEMENT, encoding="utf-8")
    close_here(config, folder / "store", "2024-12-31")
    restated = book.losses.assign(paid=book.losses.paid - 100 * (book.losses.segment == "west"))
    run_id = close_here(write_book(folder, restated, book.premiums, more=more), folder / "store")
    approve(Store(folder / "store"), run_id, "O'Brien", "=HYPERLINK(A1)")
    return Exported(folder / "store", run_id, folder)


@pytest.fixture(scope="module")
def partial(tmp_path_factory):
    """A first close of paid losses on curves, in which a segment and a whole line fail."""
    folder = tmp_path_factory.mktemp("partial")
    book = simulate((SMALL[0], Line("home", {"east": 2e6})), origins=6, months=12)
    losses = with_conflict(with_conflict(book.losses), "home", "east").drop(columns="reported")
    config = write_book(folder, losses, book.premiums, more='[development]\npattern = "blend"')
    return Exported(folder / "store", close_here(config, folder / "store"), folder)


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eventful")
    return Exported(*close_eventful(folder), folder)


@pytest.fixture
def store(whole, tmp_path):
    """A copy that a test may change."""
    return Store(shutil.copytree(whole.store, tmp_path / "store"))


def test_workbook_database_and_store_give_the_same_totals(whole):
    summary, reserves = whole.table("Summary"), whole.table("Reserves")
    stored = whole.stored("reserves").groupby("line")[AMOUNTS].sum()
    copied = whole.sql("from approved_line_totals order by line")
    assert list(summary.line) == [*stored.index, "Total"]
    for name in AMOUNTS:
        same(summary[name], [*stored[name], stored[name].sum()])
        same(reserves.groupby("line")[name].sum(), stored[name])
        same(copied[name], stored[name])


def test_movements_add_up_to_the_summary(whole):
    lines, origins = whole.table("Movements by line"), whole.table("Movements by origin")
    same(lines[CHANGES].sum(axis=1), whole.table("Summary").ultimate)
    for name in CHANGES:
        stored = whole.stored("movements").groupby("line")[name].sum()
        same(lines[name], [*stored, stored.sum()])
        same(origins.groupby("line")[name].sum(), stored)
    assert origins[origins.status == "new"].expected_paid.isna().tolist() == [True] * 10


def test_provisions_cash_flows_and_ranges_agree_at_every_level(whole):
    provisions, flows, ranges = map(whole.table, ("Provisions", "Cash flows", "Ranges"))
    book = whole.stored("provisions", "and line is null")
    same(provisions[provisions.level == "book"].provision, book.provision)
    same(flows.groupby("level").payments.sum(), [*book.unpaid] * 3)
    same(flows.groupby("level").discounted_payments.sum(), [*book.discounted_unpaid] * 3)
    shown = ranges[(ranges.level == "book") & (ranges.horizon == "ultimate")].iloc[0]
    stored = whole.stored("ranges", "and line is null and horizon = 'ultimate'")
    same(shown[["5%", "75%", "99.5%"]], stored.set_index("percentile").amount[[5, 75, 99.5]])


def test_means_add_up_and_follow_the_released_columns(whole):
    provisions, ranges = whole.table("Provisions"), whole.table("Ranges")
    mean = whole.stored("uncertainty", "and segment is not null and horizon = 'ultimate'")["mean"]
    for shown in provisions, ranges[ranges.horizon == "ultimate"]:
        same(shown.groupby("level")["mean"].sum(), [mean.sum()] * 3)
        assert shown.columns[-1] == "mean"
    released = ["rank", "line", "segment", "code", "amount", "message"]
    assert list(whole.table("Review").columns[:7]) == [*released, "flag"]


def test_the_change_in_ultimate_is_kept_apart_from_what_is_to_be_paid(whole):
    assert set(whole.table("Ranges").horizon) == {"ultimate", "one_year", "last_age"}
    shown = whole.table("Change in ultimate").query("level == 'book'").iloc[0]
    stored = whole.stored("ranges", "and line is null and horizon = 'one_year_change'")
    same(shown[["5%", "99.5%"]], stored.set_index("percentile").amount[[5, 99.5]])


def test_every_estimate_and_reason_to_look_is_shown(whole):
    methods = whole.table("Methods")
    for method, stored in whole.stored(
        "estimates", "order by line, segment, basis, origin"
    ).groupby("method"):
        same(methods[method].dropna(), stored.ultimate)
    review = whole.table("Review")
    assert sorted(review.message) == sorted(whole.stored("review").message) != []
    assert review["rank"].is_monotonic_increasing


def test_the_selection_stands_beside_the_indication_with_its_reason(whole):
    [judged] = whole.table("Reserves").query("reason == '=1+1'").itertuples()
    assert (judged.segment, judged.origin, judged.ultimate) == ("north", date(2025, 1, 1), 7e6)
    assert judged.indicated_ultimate != judged.ultimate
    assert list(whole.table("Judgements").author) == ["@Claims", "Reserving"]


@pytest.mark.parametrize("basis", ["paid", "reported"])
def test_triangles_are_laid_out_by_origin_and_age(whole, basis):
    shown = whole.table(f"{basis.capitalize()} triangles").query("segment == 'south'")
    shown = shown.set_index("origin").iloc[:, 2:]
    where = "and segment = 'south'"
    stored = whole.stored("triangles", where).pivot(index="origin", columns="age", values=basis)
    assert list(shown.columns) == [str(age) for age in stored.columns]
    assert list(shown.index[:6]) == list(stored.index.date)
    same(shown.iloc[:6].to_numpy().ravel(), stored.to_numpy().ravel())
    where += f" and basis = '{basis}' order by age"
    same(shown.loc["Selected factor"][:5], whole.stored("link_ratios", where).selected)
    same(shown.loc["To ultimate"], 1 / whole.stored("patterns", where).selected[:6])
    assert (shown.loc["Selected factor", "12"] == 2.5) == (basis == "paid")


@pytest.mark.slow
def test_large_movements_are_listed_with_their_load(eventful):
    shown = eventful.table("Large movements")
    stored = eventful.stored("large_movements", "order by line, origin, age, basis")
    for name in ("age", "movement", "set_aside"):
        same(shown[name], stored[name])
    assert list(shown.basis) == list(stored.basis)
    [load] = eventful.stored("parameters", "and model = 'large'").value
    same(shown["load"], [load] * len(stored))
    large = eventful.table("Reserves").query("line == 'shaken'").set_index("origin").large
    assert large[date(2021, 1, 1)] == pytest.approx(8e6, rel=0.05)
    assert large[date(2024, 1, 1)] == 6e6
    same(
        eventful.sql("from large_movements order by line, origin, age, basis").set_aside,
        stored.set_aside,
    )


@pytest.mark.slow
def test_tails_are_shown_with_their_evidence(eventful):
    shown = eventful.table("Tails").rename(columns={"by_case_reserves": "by_case"})
    stored = eventful.stored("tails", "order by line, basis")
    for name in ("age", "tail", "by_decay", "by_curve", "by_case", "beyond", "share_beyond"):
        same(shown[name], stored[name])
    same(eventful.sql("from tails order by line, basis")["tail"], stored["tail"])


@pytest.mark.slow
def test_a_season_is_shown_by_origin(eventful):
    shown = eventful.table("Seasons").query("line == 'shaken'")
    where = "and line = 'shaken' and basis = 'paid' order by origin"
    same(shown.season, eventful.stored("loss_ratios", where).season)
    assert shown.season.iloc[-1] == pytest.approx(5.5 / 3 / (12.2 / 12), rel=0.05)


@pytest.mark.slow
def test_an_event_and_the_origin_to_review_are_shown(eventful):
    [event] = eventful.table("Judgements").itertuples()
    assert (event.kind, event.paid, event.reported, event.value) == ("event", 0, 5e6, 6e6)
    assert event.reason == "=<b>Storm</b>"
    [flag] = eventful.table("Review").query("code == 'large_movement'").itertuples()
    assert (flag.flag, flag.origin) == ("Large movement", date(2021, 1, 1))
    copied = eventful.sql("from review where code = 'large_movement'")
    assert list(copied.origin.dt.year) == [2021]


@pytest.mark.slow
def test_a_book_without_such_things_has_no_sheet_or_column_for_them(tmp_path):
    book = simulate(SMALL[:1], origins=6, months=12)
    more = '[judgement]\nsource = "judgement.toml"\n[large_losses]\nset_aside = false'
    config = write_book(tmp_path, book.losses, book.premiums, more=more)
    (tmp_path / "judgement.toml").write_text(JUDGEMENT, encoding="utf-8")
    plain = Exported(tmp_path / "store", close_here(config, tmp_path / "store"), tmp_path)
    assert {"Large movements", "Seasons", "Tails"} & set(plain.sheets) == {"Tails"}
    assert "large" not in plain.table("Reserves")
    assert not {"paid", "reported"} & set(plain.table("Judgements"))


@pytest.mark.slow
def test_runs_of_format_1_export(tmp_path):
    store = released_store(tmp_path)
    run_ids = refresh(Store(store)).runs
    assert len(run_ids) == 3
    for run_id in run_ids:
        old = Exported(store, run_id, tmp_path)
        stored = old.stored("reserves", "order by line, segment, origin")
        same(old.table("Reserves").ultimate, stored.ultimate)
        same(old.sql("from reserves order by line, segment, origin").ultimate, stored.ultimate)
        assert not {"Large movements", "Seasons", "Tails"} & set(old.sheets)
        assert "large" not in old.table("Reserves")
        assert "Origin" not in old.sheets["Review"][4]
        assert "Change in ultimate" not in old.sheets
        assert "mean" not in {*old.table("Provisions"), *old.table("Ranges")}


def test_the_run_is_on_record(whole):
    facts, record = whole.facts(), whole.table("Run record").set_index("name").value
    assert (facts["Run"], facts["As of"]) == (whole.run_id, date(2025, 12, 31))
    assert (facts["Status"], facts["Approval"]) == ("Complete", "Approved")
    losses = whole.store.parent / "losses.parquet"
    assert record[str(losses)] == sha256(losses.read_bytes()).hexdigest()
    assert (record["discount.rate"], record["duckdb"]) == (0.04, duckdb.__version__)
    assert "PARTIAL" not in str(whole.sheets)


def test_text_stays_text(whole):
    for name in ("Reserves", "Methods", "Paid triangles", "Movements by origin"):
        assert set(whole.table(name).query("line == '+1'").segment) == set(NAMES)
    assert (whole.facts()["By"], whole.facts()["Reason"]) == ("O'Brien", "=HYPERLINK(A1)")
    assert set(whole.sql("from reserves where line = '+1'").segment) == set(NAMES)
    for part in whole.xml().values():
        ElementTree.fromstring(part)
        assert not re.search("<f[ >]|External", part)


def test_a_text_too_long_for_a_cell_is_given_in_parts(whole):
    assert len(LONG_REASON) < 32_767
    assert "See text 1 on the sheet Long text" in whole.table("Judgements").reason[1]
    assert "".join(whole.table("Long text").query("text == 1").words) == LONG_REASON


@pytest.mark.slow
def test_rows_beyond_a_sheet_continue_on_the_next(whole, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", 30)
    split = Exported(whole.store, whole.run_id, tmp_path)
    names = ["Reserves", "Reserves 2", "Reserves 3"]
    assert [len(split.sheets[name]) for name in names] == [30, 30, 15]
    assert "sheet 1 of 3" in split.sheets["Reserves"][0][0]
    assert [row for name in names for row in split.sheets[name][5:]] == whole.sheets["Reserves"][5:]


def test_sheets_are_ready_to_read_and_print(whole):
    number = list(whole.sheets).index("Reserves") + 1
    sheet = whole.xml()[f"xl/worksheets/sheet{number}.xml"]
    assert 'topLeftCell="D6" activePane="bottomRight" state="frozen"' in sheet
    assert re.search('<autoFilter ref="A5:[A-Z]65"', sheet)
    assert 'orientation="landscape"' in sheet


def test_a_partial_run_says_so_on_every_sheet(partial):
    for name, rows in partial.sheets.items():
        assert any(
            "PARTIAL RUN: 2 of 4 segments failed" in row[0]
            for row in rows[:10]
            if isinstance(row[0], str)
        ), name
    summary = partial.table("Summary").set_index("line")
    assert list(summary.failed_segments) == [1, 1, 2]
    assert summary.loc["home", AMOUNTS].isna().all()
    assert summary.unpaid["Total"] == pytest.approx(partial.stored("reserves").unpaid.sum())
    assert set(partial.table("Review").segment[:2]) == {"south", "east"}
    for name in ("Provisions", "Cash flows", "Ranges"):
        assert set(partial.table(name).level) == {"segment"}
    assert list(partial.sql("from line_totals").failed_segments) == [1, 1]


def test_what_is_unknown_is_blank(partial):
    assert partial.table("Summary").ibnr.isna().all()
    assert partial.table("Reserves")[["reported", "ibnr"]].isna().all(axis=None)
    assert partial.table("Cash flows").discounted_payments.isna().all()
    assert partial.sheets["Reported triangles"][-1][0] == "No reported losses were given."
    assert partial.sheets["Movements by line"][-1][0] == "There is no prior close."
    assert partial.facts()["Approval"] == "Not approved"


def test_a_curves_factors_chain_to_its_ultimate(partial):
    shown = partial.table("Paid triangles").query("segment == 'north'").set_index("origin")
    factors, to_ultimate = shown.loc["Selected factor"][2:-1], shown.loc["To ultimate"][2:]
    assert factors.prod() * to_ultimate.iloc[-1] == pytest.approx(to_ultimate.iloc[0])
    assert factors.iloc[0] > 1


@pytest.mark.slow
def test_a_line_that_failed_whole_has_blank_movements(tmp_path):
    book = simulate((SMALL[0], Line("home", {"east": 2e6})), origins=4, months=12)
    close_here(write_book(tmp_path, book.losses, book.premiums), tmp_path / "store", "2024-12-31")
    config = write_book(tmp_path, with_conflict(book.losses, "home", "east"), book.premiums)
    exported = Exported(tmp_path / "store", close_here(config, tmp_path / "store"), tmp_path)
    lines = exported.table("Movements by line").set_index("line")
    assert list(lines.failed_segments) == [0, 1, 1]
    assert lines.loc["home", CHANGES].isna().all()
    same(lines.loc["Total"][1:], lines.loc["auto"][1:])


@pytest.mark.slow
def test_every_exhibit_sums_actual_against_expected_where_both_are_known(tmp_path):
    book, store = simulate(SMALL, origins=4, months=12), tmp_path / "store"
    auto = (frame[frame.line == "auto"] for frame in (book.losses, book.premiums))
    close_here(write_book(tmp_path, *auto), store, "2024-12-31")
    run_id = close_here(write_book(tmp_path, book.losses, book.premiums), store)
    exported = Exported(store, run_id, tmp_path)
    write_report(Store(store), run_id, tmp_path / "run.html")
    page = (tmp_path / "run.html").read_text(encoding="utf-8")
    embedded = json.loads(re.search(r'<script[^>]* id="book"[^>]*>(.*?)</script>', page)[1])

    moved = exported.stored("movements")
    for basis in ("paid", "reported"):
        moved[f"{basis}_over_expected"] = moved[f"actual_{basis}"] - moved[f"expected_{basis}"]
    names = [*CHANGES, "ultimate", "paid_over_expected", "reported_over_expected"]
    expected = moved.groupby("line")[names].sum(min_count=1)
    expected.loc["Total"] = moved[names].sum()
    assert list(expected.paid_over_expected.isna()) == [False, True, False]  # home is new

    totals = "and segment is null order by line nulls last"
    for shown in (
        exported.table("Movements by line"),
        pd.DataFrame(row for row in embedded["movements"] if row["segment"] is None),
        exported.stored("movement_totals", totals),
        exported.sql(f"from movement_totals where true {totals}"),
    ):
        same(shown[names].to_numpy().ravel(), expected.to_numpy().ravel())
    by_line = exported.stored("line_movements", "order by line")
    same(by_line[names].to_numpy().ravel(), expected[:2].to_numpy().ravel())
    terminal = summarise(Store(store), run_id).movement
    assert terminal == pytest.approx(dict(expected.loc["Total", [*CHANGES, "ultimate"]]))


@pytest.mark.slow
def test_the_database_outlives_the_store(whole, store, tmp_path):
    export_run(store, whole.run_id, tmp_path / "run.duckdb")
    shutil.rmtree(store.folder)
    listing = "select view_name from duckdb_views() where not internal and schema_name = 'main'"
    with (
        duckdb.connect(tmp_path / "run.duckdb", read_only=True) as db,
        duckdb.connect(whole.store / "results.duckdb", read_only=True) as original,
    ):
        db.execute("set enable_external_access = false")
        for (name,) in original.sql(listing).fetchall():
            stored = original.sql(f"from {name} where run_id = '{whole.run_id}' order by all").df()
            pd.testing.assert_frame_equal(db.sql(f"from {name} order by all").df(), stored)
        for table in (*TABLES.values(), APPROVALS):
            columns = db.sql(
                "select column_name, data_type, c.comment from duckdb_columns() as c "
                f"semi join duckdb_tables() using (table_oid) where table_name = '{table.name}'"
            ).fetchall()
            assert [found[:2] for found in columns] == [column[:2] for column in table.columns]
            assert all(comment and "](" not in comment for *_, comment in columns)


@pytest.mark.slow
def test_a_superseded_approval_is_not_passed_off_as_in_force(whole, store, tmp_path):
    later = close_here(whole.store.parent / "close.toml", store.folder)
    approve(store, later, "Reserving", "Late claims")
    exported = Exported(store.folder, whole.run_id, tmp_path)
    assert exported.facts()["Approval"] == f"Superseded by approved run {later}"
    assert len(exported.sql("from approvals")) == 1
    assert exported.sql("from approved_line_totals").empty
    assert list(exported.sql("from approved_runs")) == list(whole.sql("from approved_runs"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kept", "complaint"),
    [
        ("run.csv", "run.csv", r"must end in \.xlsx or \.duckdb"),
        ("notes/run.xlsx", "notes", "Cannot write"),
        ("run.xlsx", "run.xlsx/notes", "Cannot write"),
        ("store/results.duckdb", "store/results.duckdb", "part of the store"),
        ("run.duckdb", "run.duckdb.wal", "unsaved changes"),
    ],
)
def test_a_bad_output_loses_nothing(whole, store, tmp_path, name, kept, complaint):
    (tmp_path / kept).parent.mkdir(exist_ok=True)
    if not (tmp_path / kept).exists():
        (tmp_path / kept).write_text("mine")
    find_run(store, "latest")  # as the command does, which mends the copy's catalog
    before = (tmp_path / kept).read_bytes(), set(tmp_path.iterdir())
    with pytest.raises(CapecodError, match=complaint):
        export_run(store, whole.run_id, tmp_path / name)
    assert ((tmp_path / kept).read_bytes(), set(tmp_path.iterdir())) == before


@pytest.mark.slow
def test_an_input_is_never_overwritten(tmp_path):
    book = simulate(SMALL[:1], origins=3, months=12)
    config = write_book(tmp_path, book.losses, book.premiums)
    book.premiums.to_excel(tmp_path / "premiums.xlsx", index=False, engine="xlsxwriter")
    config.write_text(config.read_text().replace("premiums.parquet", "premiums.xlsx"))
    run_id = close_here(config, tmp_path / "store")
    before = (tmp_path / "premiums.xlsx").read_bytes()
    with pytest.raises(CapecodError, match="is an input"):
        export_run(Store(tmp_path / "store"), run_id, tmp_path / "premiums.xlsx")
    assert (tmp_path / "premiums.xlsx").read_bytes() == before


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_file(whole, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Workbook, "_store_workbook", full)
    (tmp_path / "run.xlsx").write_text("mine")
    with pytest.raises(CapecodError, match="No space left"):
        export_run(Store(whole.store), whole.run_id, tmp_path / "run.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_run_changed_since_its_approval_is_refused(whole, store, tmp_path):
    manifest = store.run_folder(whole.run_id) / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()), indent=7))
    with pytest.raises(CapecodError, match="rewritten since it was approved"):
        export_run(store, whole.run_id, tmp_path / "run.xlsx")
    (manifest.parent / "reserves.parquet").unlink()
    with pytest.raises(CapecodError, match="is missing"):
        export_run(store, whole.run_id, tmp_path / "run.duckdb")


@pytest.mark.slow
def test_the_command_replaces_an_earlier_export(whole, tmp_path):
    output = tmp_path / "O'Brien [1].XLSX"
    output.write_text("last quarter")
    done = capecod_command("export", "latest", "--store", whole.store, "--output", output)
    assert (done.returncode, done.stderr) == (0, "")
    assert output.read_bytes().startswith(b"PK")
