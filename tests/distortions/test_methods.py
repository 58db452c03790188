"""Berquist-Sherman and the Munich chain ladder against chainladder-python, and a closed form."""

import numpy as np
import pandas as pd
import pytest

import capecod

pytestmark = pytest.mark.slow

YEARLY = {"calendar": {"origin": "year", "development": "year"}}


def ours(triangle, method, columns, **more):
    config = YEARLY | {"losses": {"amounts": "cumulative", "columns": columns}} | more
    tables = capecod.estimate(config, triangle.valuation_date.date(), losses=triangle)
    found = tables["estimates"].query("method == @method").sort_values("origin")
    return {basis: rows.ultimate.to_numpy() for basis, rows in found.groupby("basis")}


@pytest.mark.parametrize("line", ["Auto", "MedMal"])
def test_berquist_sherman(line):
    cl = pytest.importorskip("chainladder")
    sample = cl.load_sample("berqsherm").loc[line]
    columns = {
        "paid": "Paid",
        "reported": "Incurred",
        "claim_count": "Reported",
        "closed_count": "Closed",
    }
    theirs = cl.BerquistSherman(*columns.values(), trend=0.15).fit_transform(sample)
    found = ours(sample, "berquist_sherman", columns, estimates={"severity_trend": 0.15})
    for basis in found:
        expected = cl.Chainladder().fit(theirs[columns[basis]]).ultimate_.values.ravel()
        assert found[basis] == pytest.approx(expected, rel=1e-9), basis
    assert "paid" in found


def test_munich_chain_ladder():
    cl = pytest.importorskip("chainladder")
    sample = cl.load_sample("mcl")
    theirs = cl.MunichAdjustment(paid_to_incurred=("paid", "incurred")).fit_transform(
        cl.Development().fit_transform(sample)
    )
    expected = cl.Chainladder().fit(theirs).ultimate_
    found = ours(sample, "munich_chain_ladder", {"reported": "incurred"})
    for basis, column in {"paid": "paid", "reported": "incurred"}.items():
        assert found[basis] == pytest.approx(expected[column].values.ravel(), rel=1e-9), basis


def test_counts_times_average_cost_and_the_diagnostics():
    counts, closed, cost = np.array([60, 90, 100]), np.array([20, 70, 100]), np.array([5.0, 8, 10])
    rows = [
        (
            2023 + at,
            2023 + at + k,
            size * counts[k],
            size * closed[k],
            size * closed[k] * cost[k] * 1.1**at,
            size * counts[k] * 10 * 1.1**at,
        )
        for at, size in enumerate((1, 2, 3))
        for k in range(3 - at)
    ]
    losses = pd.DataFrame(
        rows, columns=["origin", "valuation", "claim_count", "closed_count", "paid", "reported"]
    )
    tables = capecod.estimate(
        YEARLY | {"losses": {"amounts": "cumulative"}},
        "2025-12-31",
        losses=losses.assign(premium=2000),
    )
    for method in ("average_cost", "berquist_sherman"):
        for _, rows in tables["estimates"].query(f"method == '{method}'").groupby("basis"):
            assert rows.ultimate.tolist() == pytest.approx([1000, 2200, 3630])
    assert len(tables["estimates"].query("method in ('average_cost', 'berquist_sherman')")) == 12
    first = tables["diagnostics"].iloc[0]
    assert (first.paid_to_reported, first.closure_rate, first.frequency) == pytest.approx(
        (1 / 6, 1 / 3, 0.03)
    )
    assert (first.average_case_reserve, first.average_paid) == pytest.approx((500 / 40, 5))
