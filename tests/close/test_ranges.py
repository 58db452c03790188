"""The selection, its projections and its ranges, on books whose outcomes are known."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, SMALL, with_conflict

import capecod
from capecod.data.simulate import Line, simulate

CONFIG = {
    "losses": {"amounts": "cumulative"},
    "premiums": {},
    "calendar": {"origin": "year", "development": "year"},
}
KEY = ["line", "segment"]


def close(book, losses=None):
    losses = book.losses if losses is None else losses
    return capecod.estimate(CONFIG, AS_OF, losses=losses, premiums=book.premiums)


@pytest.fixture(scope="module")
def tables():
    return close(simulate(SMALL, origins=8, months=12))


def test_projections_run_from_the_actual_to_one_ultimate(tables):
    reserves = tables["reserves"].set_index([*KEY, "origin"]).sort_index()
    paths = tables["projections"].sort_values("age").groupby([*KEY, "origin"])
    for basis in ("paid", "reported"):
        assert paths[basis].first().to_numpy() == pytest.approx(reserves[basis].to_numpy())
        assert paths[basis].last().to_numpy() == pytest.approx(reserves.ultimate.to_numpy())


def test_the_median_is_a_segments_selection_and_a_totals_lies_toward_its_mean(tables):
    medians = tables["ranges"].query("horizon == 'ultimate' and percentile == 50")
    unpaid = tables["reserves"].groupby(KEY).unpaid.sum()
    assert len(medians) == 5 + 2 + 1
    for row in medians.merge(tables["provisions"], on=KEY).itertuples():
        if pd.notna(row.segment):
            assert row.amount == pytest.approx(unpaid[row.line, row.segment])
        else:  # a sum is less skewed than its parts
            assert (
                np.sum(unpaid[row.line] if pd.notna(row.line) else unpaid) < row.amount < row.mean
            )


def test_a_total_is_wider_than_independent_segments_and_narrower_than_their_sum(tables):
    ranges = tables["ranges"].query("horizon == 'ultimate' and line == 'auto'").fillna("all")
    amounts = ranges.pivot(index="segment", columns="percentile", values="amount")
    widths = amounts[95] - amounts[5]
    parts = widths.drop("all")
    assert 1.05 * np.sqrt((parts**2).sum()) < widths["all"] < parts.sum()


def test_no_total_leaves_out_a_failed_segment(book):
    with pytest.warns(UserWarning, match="failed"):
        ranges = close(book, with_conflict(book.losses))["ranges"]
    assert set(ranges[ranges.segment.isna()].line) == {"home"}


@pytest.mark.parametrize("basis", ["paid", "reported"])
def test_three_segments_on_one_basis_are_unbiased_and_covered(basis):
    other = {"paid": "reported", "reported": "paid"}[basis]
    lines = [Line(f"line {n}", {"a": 9e6, "b": 4e6, "c": 2e6}) for n in range(20)]
    book = simulate(lines, origins=10, months=12, seed=1)
    tables = close(book, book.losses.drop(columns=other))
    ultimate = book.truth.groupby(KEY).ultimate.sum()
    actual = ultimate - tables["reserves"].groupby(KEY)[basis].sum()
    ranges = tables["ranges"].query("horizon == 'ultimate'").dropna(subset=KEY)
    amounts = ranges.pivot(index=KEY, columns="percentile", values="amount")
    assert set(ranges.basis) == {basis}
    assert amounts[50].sum() == pytest.approx(actual.sum(), rel=0.04)
    assert actual.between(amounts[5], amounts[95]).mean() >= 0.85
    assert actual.between(amounts[40], amounts[60]).mean() <= 0.5
