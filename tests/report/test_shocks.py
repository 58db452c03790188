"""Large movements, events, tails and seasons are shown where a segment has them, and only there."""

import pytest
from books import close_eventful, query, released_store
from pytest import approx

from capecod.store.layout import Store

pytestmark = pytest.mark.slow  # they open a browser


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    return close_eventful(tmp_path_factory.mktemp("eventful"))


@pytest.fixture(scope="module")
def opened(closed, read_report):
    reader = read_report(*closed)
    reader.after(lambda: reader.page.select_option("#unit", "1"))
    return reader


@pytest.fixture
def report(opened):
    opened.go(line="shaken", segment="all")
    return opened


def number(text):
    return float(text.replace(",", "").replace("−", "-").rstrip("%"))


def boxed(report):
    """The origin and the heading of each marked cell of the triangle."""
    return report.page.locator("#triangle td.large").evaluate_all(
        "cells => cells.map(cell => [cell.parentNode.cells[0].textContent,"
        " cell.closest('table').rows[0].cells[cell.cellIndex].textContent])"
    )


def test_a_large_movement_is_listed_with_its_load(report, closed):
    [cell] = query(closed[0], "from large_movements").itertuples()
    shown = report.table("large")["2021"]
    assert (shown["Basis"], shown["Age in months"]) == ("Reported", "63")
    assert number(shown["Movement"]) == approx(cell.movement, abs=0.501)
    assert number(shown["Set aside"]) == approx(cell.set_aside, abs=0.501)
    [load] = query(closed[0], "from parameters where model = 'large'").value
    assert f"a load of {load:.1%}" in report.text("#large")
    large = {name: number(row["Of which large"]) for name, row in report.table("origins").items()}
    assert large["2021"] == approx(8e6, rel=0.05)
    assert (large["2023"], large["2024"], large["All origins"]) == (0, 6e6, large["2021"] + 6e6)


def test_it_is_marked_in_its_own_cell_and_on_its_own_basis(report):
    for view, cells in {
        "Reported link ratios": [["2021", "51–63"]],
        "Reported to date": [["2021", "63"]],
        "Paid link ratios": [],
        "Paid to date": [],
    }.items():
        report.page.get_by_role("button", name=view).click()
        assert boxed(report) == cells
        assert ("boxed" in report.text("#triangle")) == bool(cells)


def test_the_tail_is_shown_with_its_evidence(report, closed):
    stored = query(closed[0], "from tails where line = 'shaken'").set_index("basis")
    for basis in ("paid", "reported"):
        shown, tail = report.table("tail")[basis.capitalize()], stored.loc[basis]
        for heading, name in {
            "From age": "age",
            "Selected tail": "tail",
            "By decay": "by_decay",
            "By curve": "by_curve",
            "By case reserves": "by_case",
        }.items():
            assert number(shown[heading]) == approx(tail[name], abs=5.01e-4), heading
        assert number(shown["Beyond the triangle"]) == approx(tail.beyond, abs=0.501)
        share = number(shown["Share of what is to come"])
        assert share == approx(100 * tail.share_beyond, abs=0.0501)


def test_the_season_is_shown_by_origin(report):
    origins = report.table("origins")
    assert number(origins["2026"]["Season"]) == approx(5.5 / 3 / (12.2 / 12), rel=0.05)
    assert (origins["2025"]["Season"], origins["All origins"]["Season"]) == ("1.000", "")


def test_an_event_is_among_the_judgements_and_a_flag_names_its_origin(report):
    event = "Event in origin 2024 with an ultimate of 6,000,000, "
    event += "and 0 paid and 5,000,000 reported to date"
    assert report.table("judgements")[event]["Reason"] == "=<b>Storm</b>"
    assert report.table("review")["Large movement"]["Origin"] == "2021"
    report.go()
    assert event in report.text("#judgements")
    assert "Large movement" in report.table("review")["1"]["Flags"]


def assert_nothing_of_the_kind(report):
    assert not {"Of which large", "Season"} & set(report.table("origins")["All origins"])
    assert report.page.locator("#large, td.large").count() == 0


def test_a_steady_segment_has_no_exhibit_or_column_for_them(report):
    report.go(line="steady", segment="all")
    assert_nothing_of_the_kind(report)
    assert list(report.table("tail")) == ["Paid", "Reported"]


def test_runs_of_format_1_are_drawn(tmp_path, read_report):
    store = released_store(tmp_path)
    run_ids = Store(store).run_ids()
    assert len(run_ids) == 3
    for run_id in run_ids:
        report = read_report(store, run_id)
        report.go(line="auto", segment="north")
        assert_nothing_of_the_kind(report)
        assert report.page.locator("#tail, #change").count() == 0
        assert "Mean" not in report.text("#range")
        assert "undefined" not in report.text()
