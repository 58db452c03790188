"""`capecod backtest` as users run it, with good input and bad."""

import sys

import pandas as pd
import pytest
from books import SMALL, close_here, with_conflict, write_book

from capecod.cli import main
from capecod.data.simulate import simulate

AS_OF = "2022-12-31"
TABLES = "coverage", "outcomes", "scores", "segments", "total_coverage", "totals"
FILES = ["backtest.html", *(f"{name}.parquet" for name in TABLES)]


@pytest.fixture
def book():
    return simulate(SMALL[:1], origins=8, months=12)


@pytest.fixture
def backtest(tmp_path, monkeypatch, capsys):
    """Run the command in `tmp_path`, for its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["capecod", "backtest", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, "".join(capsys.readouterr())

    return run


def written(folder, name):
    return pd.read_parquet(folder / "backtest" / f"{name}.parquet")


def test_it_prints_the_league_and_writes_nothing_but_its_files(tmp_path, config, backtest):
    before = set(tmp_path.iterdir())
    status, printed = backtest(config, "--as-of", AS_OF, "--as-of", "2021-12-31", "--as-of", AS_OF)
    assert status == 0, printed
    assert set(tmp_path.iterdir()) - before == {tmp_path / "backtest"}
    assert sorted(path.name for path in (tmp_path / "backtest").iterdir()) == FILES
    league = written(tmp_path, "scores").query("line.isna()")
    league = league.sort_values(["horizon", "basis", "error", "method"])
    rows = [row.split() for row in printed.splitlines()[3 : 3 + len(league) + 1]][1:]
    assert [row[2] for row in rows] == list(league.method)
    assert [float(row[-2]) for row in rows] == pytest.approx(list(league.error), abs=5e-5)
    assert set(league.segments) == {6}

    assert backtest(config, "--as-of", AS_OF)[0] == 0
    assert written(tmp_path, "outcomes").as_of.nunique() == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--as-of", "2025-12-31"], "Give an earlier --as-of"),
        (["--as-of", "2022-12-15"], "month"),
        (["--as-of", "2010-12-31"], "no losses valued on or before 2010-12-31"),
        (["--as-of", "2018-12-31"], "nothing to score"),
        (["--as-of", AS_OF, "--through", "2030-12-31"], "The losses end on 2025-12-31"),
        (["--as-of", AS_OF, "--through", "2021-12-31"], "Give an earlier --as-of"),
        (["--as-of", AS_OF, "--output", "close.toml"], "is a file"),
    ],
)
def test_bad_arguments_are_explained(tmp_path, config, backtest, arguments, message):
    status, printed = backtest(config, *arguments)
    assert status == 1
    assert message in printed
    assert not (tmp_path / "backtest").exists()


def test_it_spares_a_store_and_a_users_own_file(tmp_path, config, backtest):
    close_here(config, tmp_path / "results")
    status, printed = backtest(config, "--as-of", AS_OF, "--output", "results/runs")
    assert status == 1
    assert "is a results store" in printed

    (tmp_path / "segments.parquet").write_text("mine")
    status, printed = backtest(config, "--as-of", AS_OF, "--output", ".")
    assert status == 1
    assert "would be lost" in printed
    assert (tmp_path / "segments.parquet").read_text() == "mine"

    (tmp_path / "segments.parquet").rename(tmp_path / "backtest.html")
    assert "would be lost" in backtest(config, "--as-of", AS_OF, "--output", ".")[1]
    assert (tmp_path / "backtest.html").read_text() == "mine"


def test_the_page_draws_every_percentile_and_keeps_names_as_text(tmp_path, book, backtest):
    losses, premiums = (each.assign(line="<b>R&D") for each in (book.losses, book.premiums))
    assert backtest(write_book(tmp_path, losses, premiums), "--as-of", "2021-12-31")[0] == 0
    page = (tmp_path / "backtest" / "backtest.html").read_text(encoding="utf-8")
    assert "<figcaption>&lt;b&gt;R&amp;D</figcaption>" in page
    assert not any(text in page for text in ("<b>R", "<script", "http:", "https:"))
    assert page.count("<circle") == 2 * written(tmp_path, "segments").percentile.count() > 0
    for error in written(tmp_path, "scores").query("line.isna()").error:
        assert f"{error:.1%}</text>" in page


@pytest.mark.parametrize("as_of", ["2020-12-31", AS_OF])  # before and after the conflict
def test_a_failed_segment_is_named_and_not_scored(tmp_path, book, backtest, as_of):
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums)
    status, printed = backtest(config, "--as-of", as_of)
    assert status == 3
    assert "auto/south" in printed
    assert set(written(tmp_path, "segments").query("segment == 'south'").status) == {"failed"}
    assert set(written(tmp_path, "scores").query("line.isna()").segments) == {2}
    assert written(tmp_path, "totals").empty


def test_settings_may_name_a_newer_segment_but_not_an_unknown_one(tmp_path, book, backtest):
    losses, premiums = (
        each.query("segment != 'west' or origin > @AS_OF") for each in (book.losses, book.premiums)
    )
    more = "[lines.auto.segments.{}.selection]\npaid_weight = 1"
    config = write_book(tmp_path, losses, premiums, more=more.format("west"))
    assert backtest(config, "--as-of", AS_OF)[0] == 0
    config = write_book(tmp_path, losses, premiums, more=more.format("wesst"))
    status, printed = backtest(config, "--as-of", AS_OF)
    assert status == 1
    assert "Did you mean 'west'" in printed


def test_a_stray_late_movement_is_not_taken_for_quiet_years(tmp_path, book, backtest):
    losses = pd.concat([book.losses, book.losses[:1].assign(valuation=pd.Timestamp("2052-03-01"))])
    config = write_book(tmp_path, losses, book.premiums, "incremental")
    status, printed = backtest(config, "--as-of", AS_OF)
    assert status == 1
    assert "--through" in printed
