"""Mistakes in what the rows mean are warned of, and the same books without them are not."""

from datetime import date

import pandas as pd
import pytest
from books import SMALL, increments, write_book

from capecod.close.check import check_inputs
from capecod.config.loading import load_config
from capecod.data.simulate import simulate
from capecod.inputs import triangles
from capecod.inputs.extract import extract

END = date(2025, 12, 31)
BOOK = simulate(SMALL, origins=8, months=12)
LOSSES, PREMIUMS = BOOK.losses, BOOK.premiums
MOVEMENTS = increments(LOSSES)
YEARS = pd.to_datetime(MOVEMENTS.valuation).dt.year


def with_total(rows, **names):
    keys = [name for name in ("line", "segment", "origin", "valuation") if name in rows]
    return pd.concat([rows, rows.assign(**names).groupby(keys, as_index=False).sum()])


def in_thousands(rows, where, *names):
    return rows.assign(**{name: rows[name].mask(where, rows[name] / 1000) for name in names})


def a_day_late(rows):
    return rows.assign(valuation=pd.to_datetime(rows.valuation) + pd.Timedelta(days=1))


def premium_in_parts(*shares):
    return pd.concat(PREMIUMS.assign(premium=PREMIUMS.premium * share) for share in shares)


restated_yearly = LOSSES[["line", "segment", "origin"]].merge(PREMIUMS)
restated_yearly["premium"] += restated_yearly.index
CASES = {
    "clean": ({}, []),
    "clean movements": ({"losses": MOVEMENTS, "amounts": "incremental"}, []),
    "premium by quarter": ({"premiums": premium_in_parts(0.24, 0.245, 0.255, 0.26)}, []),
    "paid in thousands": (
        {"losses": in_thousands(LOSSES, LOSSES.segment == "west", "paid")},
        ["bases_implausible: auto/west"],
    ),
    "reported is a count": (
        {"losses": LOSSES.assign(reported=(LOSSES.reported / 5000).round())},
        ["bases_implausible: auto and 1 more"],
    ),
    "premium in thousands": (
        {"premiums": in_thousands(PREMIUMS, PREMIUMS.line == "home", "premium")},
        ["loss_ratio_implausible: home"],
    ),
    "losses in thousands": (
        {"losses": in_thousands(LOSSES, LOSSES.line == "auto", "paid", "reported")},
        ["loss_ratio_implausible: auto"],
    ),
    "a total line": (
        {"losses": with_total(LOSSES, line="all"), "premiums": with_total(PREMIUMS, line="all")},
        ["sum_of_others: all"],
    ),
    "a total segment": (
        {"losses": with_total(LOSSES, segment="x"), "premiums": with_total(PREMIUMS, segment="x")},
        ["sum_of_others: auto/x and 1 more"],
    ),
    "premium restated once": (
        {"premiums": premium_in_parts(1, 1.02)},
        ["premium_looks_restated: auto/north and 4 more"],
    ),
    "premium restated yearly": (
        {"premiums": restated_yearly},
        ["premium_looks_restated: auto/north and 4 more"],
    ),
    "balances as movements": (
        {"amounts": "incremental"},
        ["amounts_look_cumulative: auto and 1 more"],
    ),
    "movements as balances": ({"losses": MOVEMENTS}, ["amounts_look_incremental: auto and 1 more"]),
    "movements start late": (
        {
            "losses": MOVEMENTS[(YEARS > 2019) | (MOVEMENTS.segment != "south")],
            "amounts": "incremental",
        },
        ["movements_start_late: auto/south"],
    ),
    "a diagonal a day late": (
        {"losses": a_day_late(MOVEMENTS).query("origin < '2025'"), "amounts": "incremental"},
        ["diagonal_after_as_of: the book"],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_check_warns_of_the_mistake_and_of_nothing_else(tmp_path, case):
    changes, expected = CASES[case]
    config = write_book(tmp_path, **{"losses": LOSSES, "premiums": PREMIUMS} | changes)
    findings = check_inputs(load_config(config), END).findings
    assert [finding.split(". ")[0] for finding in findings] == expected


def test_history_between_valuations_names_the_period_that_would_use_it(tmp_path):
    valued = pd.to_datetime(LOSSES.valuation).replace(pd.Timestamp(END), pd.Timestamp("2025-09-30"))
    config = write_book(tmp_path, LOSSES.assign(valuation=valued), PREMIUMS)
    found = extract(load_config(config), date(2025, 9, 30)).tables["findings"].to_pydict()
    assert found["code"] == ["mostly_between_valuations"]
    assert "140 of 180" in found["message"][0]
    assert 'development = "quarter"' in found["message"][0]


@pytest.mark.parametrize("development", ["year", "quarter", "month"])
def test_diagonals_of_movements_give_the_triangles_of_their_balances(tmp_path, development):
    valued = pd.to_datetime(LOSSES.valuation).replace(pd.Timestamp(END), pd.Timestamp("2025-09-30"))
    balances, tables = LOSSES.assign(valuation=valued), []
    for amounts, rows in {"cumulative": balances, "incremental": increments(balances)}.items():
        config = write_book(tmp_path, rows, PREMIUMS, amounts, development=development)
        tables.append(extract(load_config(config), date(2025, 9, 30)).tables)
        codes = tables[-1]["findings"]["code"].to_pylist()
        assert codes == ["mostly_between_valuations"] * (development == "year")
    pd.testing.assert_frame_equal(*(each["triangles"].to_pandas() for each in tables))


def test_check_gives_the_same_ratios_as_the_rows_however_they_are_batched(tmp_path, monkeypatch):
    monkeypatch.setattr(triangles, "CELLS_AT_ONCE", 50)
    config = load_config(write_book(tmp_path, MOVEMENTS, PREMIUMS, "incremental"))
    report = check_inputs(config, END)
    headers, rows = report.tables["Triangles"]
    shown = pd.DataFrame(rows, columns=headers)
    latest = MOVEMENTS.groupby("line")[["paid", "reported"]].sum()
    premium = PREMIUMS.groupby("line").premium.sum()
    assert shown.loss_ratio.tolist() == pytest.approx((latest.reported / premium).tolist())
    assert shown.paid_to_reported.tolist() == pytest.approx(
        (latest.paid / latest.reported).tolist()
    )
    assert report.findings == []
