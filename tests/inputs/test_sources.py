"""Every kind of source gives the same close, and a bad one says what is wrong."""

import duckdb
import pandas as pd
import pytest
from books import AS_OF, SMALL, assert_same_results, edit, increments, write_book

import capecod
from capecod.data.simulate import simulate


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    book = simulate(SMALL, origins=8, months=12)
    config = write_book(tmp_path_factory.mktemp("expected"), book.losses, book.premiums)
    return capecod.estimate(config, AS_OF)


def test_csv(config, book, expected):
    book.losses.rename(columns={"line": "LOB"}).to_csv(config.with_name("l [1].csv"), index=False)
    edit(config, '"losses.parquet"', '"l [1].csv"\ncolumns = { line = "lob" }')
    assert_same_results(capecod.estimate(config, AS_OF), expected)


@pytest.mark.slow
@pytest.mark.parametrize("how", ['table = "Cells"', 'query = "from cells where paid >= 0;"'])
def test_duckdb(config, book, expected, how):
    with duckdb.connect(config.with_name("o'brien.duckdb")) as db:
        db.from_df(book.losses).create("cells")
        db.from_df(book.premiums).create("premiums")
    edit(config, '"losses.parquet"', f'"o\'brien.duckdb"\n{how}')
    edit(config, '"premiums.parquet"', '"o\'brien.duckdb"\ntable = "premiums"')
    assert_same_results(capecod.estimate(config, AS_OF), expected)


@pytest.mark.slow
@pytest.mark.parametrize("source", ["parts", "parts/**/*.parquet"])
def test_partitioned_parquet(config, book, expected, source):
    book.losses.to_parquet(config.with_name("parts"), partition_cols=["line", "segment"])
    edit(config, "losses.parquet", source)
    assert_same_results(capecod.estimate(config, AS_OF), expected)


def test_incremental(tmp_path, book, expected):
    config = write_book(tmp_path / "moves", increments(book.losses), book.premiums, "incremental")
    assert_same_results(capecod.estimate(config, AS_OF), expected, but=("runs", "reconciliation"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("losses.parquet", "gone.parquet", r"No data file found at .*gone\.parquet"),
        ("amounts", "amount", "Unknown key 'losses.amount'. Did you mean 'amounts'"),
        ("[calendar]", "[kalman]\nbag = 3\n[calendar]", "'kalman.bag'. Did you mean 'bags'"),
        ('amounts = "cumulative"', "", 'Set it to "cumulative" or "incremental"'),
        ('origin = "year"', 'origin = "quarter"', "development must be the same period"),
        ('origin = "year"', "origin = year", "not valid TOML.*line 7"),
        ("[premiums]", 'columns = { paid = "payd" }\n[premiums]', "no column 'payd'.*mean 'paid'"),
        ('"premiums.parquet"', '"losses.parquet"', "has no column 'premium'"),
        ("[calendar]", "[lines.atuo.kalman]\nbags = 3\n[calendar]", "'atuo'.*mean 'auto'"),
        (
            "[calendar]",
            "[lines.auto.segments.west.kalman]\nbags = 3\n[calendar]",
            "kalman.bags is shared by the whole line",
        ),
    ],
)
def test_a_wrong_config_names_the_cause(config, old, new, message):
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(edit(config, old, new), AS_OF)


@pytest.mark.parametrize(
    ("as_of", "message"),
    [
        ("2010-12-31", "no losses valued on or before 2010-12-31"),
        ("2025-12-30", "must end a month, as 2025-12-31 does"),
        ("2025-03-31", "no balance in a month that ends a development year"),
        ("soon", "not a date"),
    ],
)
def test_a_wrong_as_of_date_names_the_cause(config, as_of, message):
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(config, as_of)


@pytest.mark.parametrize(
    ("column", "value"),
    [("paid", "12x"), ("paid", "inf"), ("origin", "0202-01-01"), ("line", None)],
)
def test_an_unreadable_value_names_its_row(tmp_path, book, column, value):
    losses = book.losses.astype(str)
    losses.loc[6, column] = value
    with pytest.raises(capecod.CapecodError, match=f"row 7: column '{column}'"):
        capecod.estimate(write_book(tmp_path, losses, book.premiums), AS_OF)


def test_a_damaged_file_is_named(config):
    config.with_name("losses.parquet").write_bytes(b"not parquet")
    with pytest.raises(capecod.CapecodError, match=r"Cannot read .*losses\.parquet"):
        capecod.estimate(config, AS_OF)


def test_quarterly_balances_close_by_year(tmp_path):
    book = simulate(SMALL, origins=16)
    cells = capecod.estimate(write_book(tmp_path, book.losses, book.premiums), AS_OF)["triangles"]
    year_ends = book.losses[book.losses.valuation.dt.month == 12]
    by_year = year_ends.groupby(["line", "segment", year_ends.origin.dt.year, "valuation"]).paid
    assert cells.paid.tolist() == by_year.sum().tolist()
    assert set(cells.age) == {12, 24, 36, 48}
    assert pd.api.types.is_datetime64_dtype(cells.valuation)
