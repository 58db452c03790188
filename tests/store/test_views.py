"""The store, read as a plain DuckDB client reads it."""

from importlib.resources import files

import pytest
from books import (
    AS_OF,
    assert_same_results,
    close_here,
    query,
    stored_tables,
    with_conflict,
    write_book,
)

import capecod

AWKWARD = [
    pytest.param(name, marks=pytest.mark.slow) for name in ("O'Brien [q4]*", "line=home/results")
]


@pytest.mark.parametrize("folder", ["results", *AWKWARD])
def test_the_store_holds_what_estimate_returns(tmp_path, config, folder):
    expected = capecod.estimate(config, AS_OF)
    run_id = close_here(config, tmp_path / folder)
    assert_same_results(stored_tables(tmp_path / folder, run_id, expected), expected)


@pytest.mark.slow
def test_views_give_the_newest_run_of_each_date_and_count_failures(tmp_path, config, book):
    store = tmp_path / "results"
    close_here(config, store)
    earlier = close_here(config, store, "2024-12-31")
    newest = close_here(write_book(tmp_path, with_conflict(book.losses), book.premiums), store)
    assert query(store, "from newest_runs order by as_of").run_id.tolist() == [earlier, newest]
    totals = query(store, f"from newest_line_totals where as_of = '{AS_OF}' order by line")
    reserves = query(store, f"from newest_reserves where as_of = '{AS_OF}'")
    assert totals.failed_segments.tolist() == [1, 0]
    assert totals.unpaid.tolist() == pytest.approx(reserves.groupby("line").unpaid.sum().tolist())
    assert set(reserves.run_status) == {"partial"}


@pytest.mark.slow
def test_every_example_query_gives_rows(tmp_path, book):
    more = "[rssm]\nenabled = true"
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums, more=more)
    close_here(config, tmp_path / "results", "2024-12-31")
    close_here(config, tmp_path / "results")
    examples = list((files("capecod.sql") / "examples").iterdir())
    assert len(examples) >= 5
    for example in examples:
        assert len(query(tmp_path / "results", example.read_text())), example.name
