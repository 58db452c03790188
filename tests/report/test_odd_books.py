"""Books that lack something. The page says what, and never shows it as zero."""

import numpy as np
import pytest
from books import SMALL, close_here, query, with_conflict, write_book

from capecod.data.simulate import simulate
from capecod.errors import CapecodError
from capecod.report.page import write_report
from capecod.store.approvals import approve
from capecod.store.layout import Store


def assert_every_segment_draws(report, store):
    for line, segment in query(store, "select distinct line, segment from segment_status").values:
        report.go(line=line, segment=segment)
        assert report.text("h1") == f"{line} / {segment}"
        for slip in "NaN", "undefined", "null", "∞", "[object":
            assert slip not in report.text().replace("is undefined", ""), (segment, slip)


@pytest.mark.slow
def test_a_partial_run_of_paid_losses_on_curves(tmp_path, book, read_report):
    store, more = tmp_path / "results", '[development]\npattern = "blend"'
    losses = book.losses.drop(columns="reported")
    losses = losses[(losses.segment != "007") | (losses.origin.dt.year == 2025)]
    premiums = book.premiums[
        (book.premiums.segment != "007") | (book.premiums.origin.dt.year == 2025)
    ]
    premiums = premiums.assign(premium=premiums.premium.where(premiums.segment != "west", np.nan))
    close_here(write_book(tmp_path, losses, premiums, more=more), store, "2024-12-31")
    approved = close_here(tmp_path / "close.toml", store)
    approve(Store(store), approved, "Actuary", "Reviewed")
    config = write_book(tmp_path, with_conflict(losses), premiums, more=more)
    report = read_report(store, close_here(config, store))

    assert "Not approved" in report.text("#approval")
    assert approved in report.text("#approval")
    assert "leave out 1 of 5 segments, which failed. Missing: auto / south" in report.text()
    for section in "totals", "movement":
        assert "Without 1 failed segment" in report.text(f"#{section} .heading")
    totals = report.table("totals")
    assert totals["auto"]["Segments"] == "1 of 3 missing"
    assert totals["Total"]["IBNR"] == "n/a"
    assert "Premium is missing for 8 origins" in report.text("#totals")
    assert set(report.table("movement")["Reported"].values()) == {"n/a"}
    assert report.table("review")["1"]["Segment"] == "auto / south"
    for section in "provisions", "range":
        assert set(report.table(section)["Total"].values()) == {"n/a"}
    assert "These payments leave out 1 segment" in report.text("#provisions")

    assert_every_segment_draws(report, store)
    report.go(line="auto", segment="south")
    assert query(store, "select max(error) from segment_status").iloc[0, 0] in report.text()
    report.go(line="auto", segment="west")
    total = report.table("origins")["All origins"]
    assert [total[name] for name in ("Earned premium", "Reported", "Loss ratio")] == ["n/a"] * 3
    assert list(report.table("triangle")) == [str(year) for year in range(2018, 2025)]
    report.go(line="home", segment="007")
    assert "no link ratios" in report.text("#triangle")


@pytest.mark.slow
def test_a_first_monthly_close_of_reported_losses(tmp_path, read_report):
    book, store = simulate(SMALL[1:], origins=14, months=1), tmp_path / "results"
    config = write_book(tmp_path, book.losses.drop(columns="paid"), book.premiums, origin="month")
    report = read_report(store, close_here(config, store))

    assert "no prior close" in report.text("#movement")
    total = report.table("totals")["Total"]
    assert (total["Paid"], total["Unpaid"]) == ("n/a", "n/a")
    assert "no cash flows" in report.text("#provisions")
    assert "still to be reported" in report.text("#range").lower()
    assert_every_segment_draws(report, store)
    assert list(report.table("triangle")["2025-10"]) == ["1–2", "2–3"]
    assert report.page.locator("#triangle button").all_inner_texts() == [
        "Reported link ratios",
        "Reported to date",
    ]


def test_a_damaged_run_or_a_wrong_name_leaves_the_earlier_report(tmp_path, config):
    store, output = Store(tmp_path / "results"), tmp_path / "report.html"
    run_id = close_here(config, store.folder)
    output.write_text("earlier")
    with pytest.raises(CapecodError, match=r"must end in \.html"):
        write_report(store, run_id, tmp_path / "report.pdf")
    (store.run_folder(run_id) / "reserves.parquet").unlink()
    with pytest.raises(CapecodError, match=r"reserves\.parquet is missing"):
        write_report(store, run_id, output)
    assert output.read_text() == "earlier"
