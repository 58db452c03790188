"""One book, kept in every shape, gives the same reserves."""

import duckdb
import pandas as pd
import pytest
from books import AS_OF, SMALL, increments

import capecod
from capecod.data.simulate import simulate

KEYS = ["line", "segment", "origin"]
BOOK = simulate(SMALL, origins=6, months=12)
LOSSES, PREMIUMS = BOOK.losses, BOOK.premiums
LAG = LOSSES.valuation.dt.year - LOSSES.origin.dt.year
UNDATED = LOSSES.drop(columns="valuation")
CASE = LOSSES.assign(case_reserves=LOSSES.reported - LOSSES.paid).drop(columns="reported")
MOVES = increments(LOSSES)
INCREMENTAL = {"amounts": "incremental"}


def reserves(losses=None, premiums=PREMIUMS, settings=None, as_of=AS_OF, **sections):
    config = {
        "losses": {"amounts": "cumulative"} | (settings or {}),
        "calendar": {"origin": "year", "development": "year"},
        "kalman": {"bags": 0},
    }
    tables = capecod.estimate(config | sections, as_of, losses=losses, premiums=premiums)
    return tables["reserves"].drop(columns="run_id").sort_values(KEYS, ignore_index=True)


@pytest.fixture(scope="module")
def expected():
    return reserves(LOSSES)


def same(left, right):
    assert len(left)
    pd.testing.assert_frame_equal(left, right, check_exact=True)


def transactions():
    """Each movement split between two claims, dated on ordinary days."""
    parts = []
    for claim, days in (("a", 17), ("b", 140)):
        half = MOVES[["paid", "reported"]] // 2
        amounts = half if claim == "a" else MOVES[["paid", "reported"]] - half
        origin = MOVES.origin + pd.Timedelta(days=days)
        valuation = MOVES.valuation - pd.Timedelta(days=days)
        parts.append(MOVES.assign(**amounts, origin=origin, valuation=valuation, claim=claim))
    return pd.concat(parts).sample(frac=1, random_state=0)


def wide(amount, across=(LAG + 1) * 12, losses=LOSSES):
    cells = losses.assign(origin=losses.origin.dt.year, across=across)
    return cells.pivot(index=KEYS, columns="across", values=amount)


SHAPES = {
    "transactions": (transactions(), INCREMENTAL),
    "ages": (UNDATED.assign(age=12 * (LAG + 1)), {}),
    "lags from 0": (UNDATED.assign(lag=LAG), {}),
    "lags from 1": (UNDATED.assign(lag=LAG + 1), {}),
    "years called ages": (UNDATED.assign(age=LAG + 1), {}),
    "ages from year ends": (
        UNDATED.assign(age=12 * (LAG + 1), origin=LOSSES.origin + pd.offsets.YearEnd()),
        {},
    ),
    "periods": (
        LOSSES.assign(**{name: LOSSES[name].dt.to_period("Y") for name in ("origin", "valuation")}),
        {},
    ),
    "case reserves": (CASE, {}),
    "case movements": (
        MOVES.assign(case_reserves=MOVES.reported - MOVES.paid).drop(columns="reported"),
        INCREMENTAL | {"case_reserves": "movements"},
    ),
    "case balances": (CASE.assign(paid=MOVES.paid), INCREMENTAL | {"case_reserves": "balances"}),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_long_shapes(expected, shape):
    losses, settings = SHAPES[shape]
    same(reserves(losses, settings=settings), expected)


@pytest.mark.slow
@pytest.mark.parametrize("across", [(LAG + 1) * 12, LAG, LOSSES.valuation.dt.year])
def test_wide_sheets(tmp_path, expected, across):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as workbook:
        wide("paid", across).to_excel(workbook, sheet_name="Paid", startrow=2, startcol=1)
        wide("reported", across)[::-1].to_excel(workbook, sheet_name="Incurred")
    sheets = {"paid": {"sheet": "paid"}, "reported": {"sheet": "Incurred"}}
    same(reserves(settings={"source": tmp_path / "book.xlsx", "wide": sheets}), expected)


def test_wide_files_of_paid_and_case(tmp_path, expected):
    wide("paid").to_csv(tmp_path / "paid.csv")
    with duckdb.connect(tmp_path / "case.duckdb") as db:
        db.from_df(wide("case_reserves", losses=CASE).rename(columns=str).reset_index()).create("t")
    places = {
        "paid": {"source": tmp_path / "paid.csv"},
        "case_reserves": {"source": tmp_path / "case.duckdb", "table": "t"},
    }
    same(reserves(settings={"wide": places}), expected)


@pytest.mark.slow
def test_a_bare_triangle_has_no_line_or_segment(tmp_path):
    one = {"line": "all", "segment": "all"}
    losses = LOSSES[LOSSES.segment == "007"].drop(columns="reported").assign(**one)
    premiums = PREMIUMS[PREMIUMS.segment == "007"].assign(**one)
    triangle = wide("paid", losses=losses).droplevel([0, 1]).rename_axis(None)
    triangle.to_csv(tmp_path / "paid.csv")
    settings = {"source": tmp_path / "paid.csv", "wide": "paid"}
    same(reserves(None, premiums[["origin", "premium"]], settings), reserves(losses, premiums))


def test_premium_by_half_year(expected):
    first = PREMIUMS.assign(premium=PREMIUMS.premium // 2)
    later = PREMIUMS.origin + pd.DateOffset(months=6)
    second = PREMIUMS.assign(premium=PREMIUMS.premium - first.premium, origin=later)
    same(reserves(LOSSES, pd.concat([first, second])), expected)


def test_premium_in_the_loss_file_is_taken_as_last_known(expected):
    losses = LOSSES.merge(PREMIUMS, on=KEYS)
    losses.loc[losses.valuation < AS_OF, "premium"] /= 2
    later = losses[losses.valuation == AS_OF].assign(
        valuation=pd.Timestamp("2026-12-31"), premium=1
    )
    same(reserves(pd.concat([losses, later]), None), expected)


def test_premium_repeated_on_transactions(expected):
    by_year = PREMIUMS.assign(year=PREMIUMS.origin.dt.year).drop(columns="origin")
    losses = transactions().assign(year=lambda rows: rows.origin.dt.year).merge(by_year)
    same(reserves(losses, None, INCREMENTAL), expected)
    with pytest.raises(capecod.CapecodError, match="premium of auto / north, origin 2020-01-01"):
        reserves(losses.assign(premium=range(len(losses))), None, INCREMENTAL)


@pytest.mark.parametrize(
    ("losses", "settings", "as_of", "message"),
    [
        (UNDATED.assign(lag=LAG + 1), {}, "2024-12-31", "runs 1, 2, 3.*first_lag = 0 or 1"),
        (UNDATED.assign(lag=LAG)[(LAG < 2) & (LOSSES.origin < "2024")], {}, AS_OF, "age_unit"),
        (CASE, INCREMENTAL, AS_OF, 'case_reserves = "balances" or "movements"'),
        (LOSSES.drop(columns="line"), {}, AS_OF, "losses DataFrame has no column 'line'"),
    ],
)
def test_what_the_data_cannot_tell_is_asked(losses, settings, as_of, message):
    with pytest.raises(capecod.CapecodError, match=message):
        reserves(losses, settings=settings, as_of=as_of)
