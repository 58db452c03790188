"""Mistakes in what the rows mean are warned of, and the same books without them are not."""

from datetime import date

import pandas as pd
import pytest
from books import SMALL, increments, write_book

from capecod.close.check import check_inputs
from capecod.config.loading import load_config, parse_config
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


def with_subtotal(rows):
    parts = rows[rows.segment.isin(["south", "west"])]
    return pd.concat([rows, with_total(parts, segment="both").query("segment == 'both'")])


def by_quarter(*shares):
    return pd.concat(
        PREMIUMS.assign(
            origin=PREMIUMS.origin + pd.DateOffset(months=3 * at), premium=PREMIUMS.premium * share
        )
        for at, share in enumerate(shares)
    )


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
    "bases swapped": (
        {
            "losses": LOSSES.assign(
                paid=LOSSES[["paid", "reported"]].max(axis=1), reported=LOSSES.paid
            )
        },
        ["bases_implausible: auto and 1 more"],
    ),
    "one premium in thousands": (
        {"premiums": in_thousands(PREMIUMS, PREMIUMS.index == 7, "premium")},
        ["loss_ratio_implausible: auto/north"],
    ),
    "a subtotal": (
        {"losses": with_subtotal(LOSSES), "premiums": with_subtotal(PREMIUMS)},
        ["sum_of_others: auto/both"],
    ),
    "overlapping extracts": (
        {"losses": pd.concat([MOVEMENTS, MOVEMENTS[YEARS == 2024]]), "amounts": "incremental"},
        ["movements_repeated: auto and 1 more"],
    ),
    "a year of movements missing": (
        {"losses": MOVEMENTS[YEARS != 2023], "amounts": "incremental"},
        ["movements_missing: auto and 1 more"],
    ),
    "an origin missing": (
        {
            "losses": MOVEMENTS.query("segment != 'south' or origin.dt.year != 2021"),
            "amounts": "incremental",
        },
        ["movements_missing: auto/south"],
    ),
    "gross and net": (
        {
            "premiums": pd.concat(
                [
                    PREMIUMS.assign(basis="Gross"),
                    PREMIUMS.assign(basis="Net", premium=PREMIUMS.premium / 2),
                ]
            )
        },
        ["kinds_mixed: the book"],
    ),
    "a factor that is not read": (
        {"premiums": PREMIUMS.assign(OLF=1.05)},
        ["amounts_not_read: the book"],
    ),
    "premium by dated quarter": ({"premiums": by_quarter(0.24, 0.25, 0.25, 0.26)}, []),
    "a quarter missing": (
        {"premiums": by_quarter(0.24, 0.25, 0.25, 0.26).query("origin < '2025-10'")},
        ["premium_incomplete: the book"],
    ),
    "premium to date": (
        {"premiums": by_quarter(0.25, 0.5, 0.75, 1)},
        ["premium_looks_restated: auto/north and 4 more"],
    ),
    "premium with its total": (
        {"premiums": pd.concat([PREMIUMS, by_quarter(0.24, 0.25, 0.25, 0.26)])},
        ["premium_looks_restated: auto/north and 4 more"],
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


@pytest.mark.parametrize(
    ("above", "below", "expected"),
    [
        ("Paid to date", "Source: ledger", set()),
        ("Paid @ 30.09.2025", "", {"short_diagonal"}),
        ("Paid losses at Q3 2025", "", {"short_diagonal"}),
        ("Paid", "Data as at 30 September 2025", {"short_diagonal"}),
        ("Paid ($000)", "Amounts in dollars", {"units_differ"}),
    ],
)
def test_titles_and_footnotes_are_heeded(tmp_path, above, below, expected):
    rows = "origin,12,24,36\n2023,40,70,90\n2024,44,77\n2025,48\n"
    (tmp_path / "paid.csv").write_text(f"{above}\n{rows}\n{below}\n")
    losses = {"source": "paid.csv", "amounts": "cumulative", "wide": "paid"}
    config = {"losses": losses, "calendar": {"origin": "year", "development": "year"}}
    codes = extract(parse_config(config, tmp_path), END).tables["findings"]["code"].to_pylist()
    assert set(codes) & {"short_diagonal", "units_differ"} == expected
