"""Two closes of a judged book with awkward names, read in the browser and compared with SQL."""

import json
from dataclasses import replace

import numpy as np
import pytest
from books import SMALL, close_here, query, write_book

from capecod.data.simulate import simulate
from capecod.store.approvals import approve
from capecod.store.layout import Store

pytestmark = pytest.mark.slow  # they open a browser

LINE = "<i>x</i>"
SEGMENTS = "=SUM(A1)", "O'Brien/west & co #1 100%", "</script><!--<b>$book é"
REASON = '<img src="x"> </script> ${book}'
JUDGEMENT = (
    ("exclude", 'segment = "north"\nbasis = "paid"\norigin = 2019\nage = 24'),
    ("exclude", 'segment = "north"\nbasis = "reported"\norigin = 2022'),
    ("exclude", "valuation = 2020-12-31"),
    ("ultimate", 'segment = "north"\norigin = 2025\nvalue = 9_000_000\nas_of = 2025-12-31'),
    ("factor", 'segment = "south"\nbasis = "paid"\nage = 12\nvalue = 2.5'),
)
NORTH = "line = 'auto' and segment = 'north'"


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("judged")
    awkward = replace(SMALL[1], name=LINE, premiums=dict.fromkeys(SEGMENTS, 3e6))
    book = simulate((SMALL[0], awkward), origins=8, months=12)
    latest = (book.losses.origin == "2022-01-01") & (book.losses.valuation == "2025-12-31")
    book.losses.loc[latest & (book.losses.line == LINE), "reported"] += 2e6  # to be reviewed
    signed = f'line = "auto"\nauthor = {json.dumps(LINE)}\nreason = {json.dumps(REASON)}'
    (folder / "judgement.toml").write_text(
        "".join(f"[[{kind}]]\n{signed}\n{entry}\n" for kind, entry in JUDGEMENT)
    )
    more = '[judgement]\nsource = "judgement.toml"\n[discount]\nrate = 0.04'
    config, store = write_book(folder, book.losses, book.premiums, more=more), folder / "results"
    close_here(config, store, "2024-12-31")
    run_id = close_here(config, store)
    approve(Store(store), run_id, SEGMENTS[2], REASON)
    return store, run_id


@pytest.fixture(scope="module")
def report(closed, read_report):
    reader = read_report(*closed)
    assert "Amounts in thousands" in reader.text("#totals")
    reader.after(lambda: reader.page.select_option("#unit", "1"))
    return reader


@pytest.fixture
def rows(closed):
    store, run_id = closed
    return lambda table, where="true": query(
        store, f"from {table} where run_id = '{run_id}' and {where}"
    )


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def assert_shows(shown, stored, **columns):
    for name, heading in columns.items():
        assert number(shown[heading]) == pytest.approx(stored[name], abs=0.501), heading


def by_line(frame):
    lines = frame.set_index("line").select_dtypes("number")
    return [*lines.iterrows(), ("Total", lines.sum())]


def test_the_totals_equal_sql(report, rows):
    report.go()
    shown = report.table("totals")
    assert list(shown) == [LINE, "auto", "Total"]
    for line, stored in by_line(rows("line_totals")):
        assert_shows(shown[line], stored, premium="Earned premium", paid="Paid", ibnr="IBNR")
        assert_shows(shown[line], stored, ultimate="Ultimate", unpaid="Unpaid")
    assert report.page.locator(".alarm").count() == 0


def test_the_unit_scales_the_figures_and_is_stated(report, rows):
    report.go()
    report.after(lambda: report.page.select_option("#unit", "1000"))
    shown, caption = report.table("totals")["Total"], report.text("#totals .unit")
    report.after(lambda: report.page.select_option("#unit", "1"))
    assert_shows(shown, rows("reserves")[["unpaid"]].sum() / 1000, unpaid="Unpaid")
    assert caption == "Amounts in thousands"


def test_the_movement_equals_sql(report, rows):
    report.go()
    steps = {
        "prior_ultimate": "Prior ultimate",
        "new_exposure": "New exposure",
        "experience": "Experience",
        "re_estimation": "Re-estimation",
        "judgement": "Judgement",
        "ultimate": "Ultimate",
    }
    shown, lines = report.table("movement", 1), by_line(rows("line_movements"))
    for line, stored in lines:
        assert_shows(shown[line], stored, **steps, paid_over_expected="Paid over expected")
    assert report.traces("movement")[None]["y"] == pytest.approx(list(lines[-1][1][list(steps)]))
    earlier = rows("movements", "origin < '2025-01-01'").sum(numeric_only=True)
    paid, reported = report.table("movement").values()
    assert_shows(paid, earlier, actual_paid="Actual", expected_paid="Expected")
    assert_shows(reported, earlier, actual_reported="Actual", expected_reported="Expected")


def test_the_review_list_provisions_and_range_equal_sql(report, rows):
    report.go()
    ranked = rows("review_ranking").sort_values("rank")
    assert len(ranked)
    assert [row["Segment"] for row in report.table("review").values()] == list(
        ranked.line + " / " + ranked.segment
    )
    provision = rows("provisions", "line is null").iloc[0]
    shown = report.table("provisions")["Total"]
    assert_shows(
        shown, provision, discounted_unpaid="Discounted", provision="Provision", mean="Mean"
    )
    flows = report.traces("provisions")
    assert sum(flows["Payments"]["y"]) == pytest.approx(provision.unpaid)
    assert flows["Payments"]["y"][0] == pytest.approx(
        rows("cash_flows", "year(valuation) = 2026").payments.sum()
    )
    at = rows("ranges", "line is null and horizon = 'ultimate'").set_index("percentile").amount
    shown = report.table("range")["Total"]
    assert_shows(shown, {"low": at[5], "high": at[99.5]}, low="5th", high="99.5th")


@pytest.mark.parametrize("place", [{}, {"line": "auto", "segment": "north"}])
def test_the_mean_and_the_change_in_ultimate_equal_sql(report, rows, place):
    report.go(**place)
    whose, row = (NORTH, "To ultimate") if place else ("line is null", "Total")
    stored = rows("uncertainty", f"{whose} and horizon = 'ultimate'").iloc[0]
    assert_shows(report.table("range")[row], stored, mean="Mean", median="Median")
    drawn = report.traces("range")
    assert [drawn["Selected"]["x"][0], drawn["Mean"]["x"][0]] == pytest.approx(
        [rows("reserves", whose if place else "true").unpaid.sum(), stored["mean"]]
    )
    at = rows("ranges", f"{whose} and horizon = 'one_year_change'").set_index("percentile").amount
    shown = report.table("change")[place.get("segment", "Total")]
    assert_shows(shown, {"low": at[5], "high": at[99.5]}, low="5th", high="99.5th")


def test_a_segment_shows_indicated_beside_selected_and_every_method(report, rows):
    report.go(line="auto", segment="north")
    shown, reserves = report.table("origins"), rows("reserves", NORTH)
    columns = {"indicated_ultimate": "Indicated", "ultimate": "Selected ultimate", "ibnr": "IBNR"}
    for _, stored in reserves.iterrows():
        assert_shows(shown[str(stored.origin.year)], stored, **columns)
    assert_shows(shown["All origins"], reserves.sum(numeric_only=True), **columns)
    assert shown["2025"]["Selected ultimate"] == "9,000,000"
    assert shown["2025"]["Reason"] == REASON
    methods = rows("estimates", NORTH).groupby(["method", "basis"]).ultimate.sum()
    shown = report.table("methods")
    assert len(shown) == len(methods.unstack())
    assert_shows(shown["Chain ladder"], methods["chain_ladder"], paid="Paid", reported="Reported")


def test_a_segments_charts_draw_its_stored_figures(report, rows):
    report.go(line="auto", segment="north")
    ratios = rows("loss_ratios", f"{NORTH} and basis = 'paid'").sort_values("origin")
    drawn, margin = report.traces("loss-ratios"), 1.645 * np.sqrt(ratios.kalman_variance)
    for name, stored in {
        "Observed": ratios.observed,
        "Cape Cod": ratios.cape_cod,
        "Smoothed": ratios.kalman,
        "Band from": ratios.kalman - margin,
        "Band to": ratios.kalman + margin,
    }.items():
        assert drawn[name]["y"] == pytest.approx(list(stored)), name
    pattern = rows("patterns", f"{NORTH} and basis = 'paid'").set_index("age")
    drawn = report.traces("development")
    for name in "Own", "Benchmark", "Selected":
        assert drawn[name]["y"] == pytest.approx(list(pattern[name.lower()][drawn[name]["x"]]))


def test_the_heat_map_has_the_triangles_ratios_and_strikes_out_those_excluded(report, rows):
    def struck():
        return set(
            report.page.locator("#triangle td:has(s)").evaluate_all(
                "cells => cells.map(c => `${c.parentNode.cells[0].innerText} ${12 * c.cellIndex}`)"
            )
        )

    report.go(line="auto", segment="north")
    paid = rows("triangles", NORTH).pivot(index="origin", columns="age", values="paid")
    shown = report.table("triangle")
    for (origin, age), ratio in (paid.shift(-1, axis=1) / paid).stack().dropna().items():
        assert shown[str(origin.year)][f"{age}–{age + 12}"] == f"{ratio:.3f}"
    diagonal = {"2018 24", "2019 12"}
    assert struck() == diagonal | {"2019 24"}
    report.page.click("text=Reported link ratios")
    assert struck() == diagonal | {"2022 12", "2022 24", "2022 36"}
    report.page.click("text=Paid to date")
    assert number(report.table("triangle")["2025"]["12"]) == round(paid[12].iloc[-1])
    report.go(line="auto", segment="south")
    assert struck() == diagonal
    assert report.table("triangle")["Selected"]["12–24"] == "2.500"


def test_names_and_reasons_stay_text(report):
    markup = "main i, main img, main script, main h1 b"
    report.go()
    assert f"Approved by {SEGMENTS[2]}" in report.text("#approval")
    assert REASON in report.text("#approval")
    assert report.text("#judgements").count(f"{LINE}\t{REASON}") == len(JUDGEMENT)
    assert report.page.locator(markup).count() == 0
    for segment in SEGMENTS:
        report.go(line=LINE)
        report.after(report.page.get_by_role("link", name=f"{LINE} / {segment}").click)
        assert report.text("h1") == f"{LINE} / {segment}"
        assert report.page.locator(markup).count() == 0


def test_a_segment_is_found_by_search_and_an_unknown_address_says_so(report):
    report.go()
    report.after(lambda: report.page.fill("#search", "o'brien"))
    assert list(report.table("segments")) == [f"{LINE} / {SEGMENTS[1]}"]
    report.go(line="auto", segment="<i>gone</i>")
    assert report.text().strip() == "This run has no segment auto / <i>gone</i>."


def test_the_page_fits_a_phone(report):
    laptop = report.page.viewport_size
    report.page.set_viewport_size({"width": 375, "height": 700})
    widths = []
    for place in {"line": LINE, "segment": SEGMENTS[1]}, {}:
        report.go(**place)
        widths.append(report.page.evaluate("document.documentElement.scrollWidth"))
    report.page.set_viewport_size(laptop)
    assert widths == [375, 375]


def test_the_policy_forbids_the_network_and_the_file_names_no_source(report, closed):
    policy = report.page.get_attribute("meta[http-equiv=Content-Security-Policy]", "content")
    allowed = {word for rule in policy.split(";") for word in rule.split()[1:]}
    assert policy.startswith("default-src 'none';")
    assert {word for word in allowed if "sha256" not in word} == {
        "'none'",
        "'unsafe-inline'",
        "data:",
    }
    assert str(closed[0].parent) not in report.path.read_text(encoding="utf-8")
