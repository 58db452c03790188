"""Groups, expenses and the roll-forward, against examples worked by hand."""

import pandas as pd
import pytest
from books import AS_OF, increments, with_conflict

import capecod

YEARLY = {
    "losses": {"amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
PAID = {2022: [40, 80, 100, 100], 2023: [50, 100, 130], 2024: [60, 110], 2025: [70]}
CASE = {2022: [30, 15, 0, 0], 2023: [40, 20, 0], 2024: [45, 30], 2025: [50]}
LOSSES = pd.DataFrame(
    [
        (year, year + lag, paid, paid + CASE[year][lag])
        for year in PAID
        for lag, paid in enumerate(PAID[year])
    ],
    columns=["origin", "valuation", "paid", "reported"],
)


def judged(tmp_path, as_of, ultimates, losses=LOSSES, **more):
    """The little book, with every ultimate set."""
    entry = (
        '[[ultimate]]\nline = "all"\nsegment = "all"\norigin = {}\nvalue = {}\nauthor = '
        '"a"\nreason = "b"\n'
    )
    (tmp_path / "j.toml").write_text(
        "".join(entry.format(*each) for each in enumerate(ultimates, 2022))
    )
    frames = {name: more.pop(name, None) for name in ("prior", "paid_expenses")}
    config = YEARLY | {"judgement": {"source": str(tmp_path / "j.toml")}} | more
    return capecod.estimate(config, as_of, losses=losses, **frames)


def test_the_roll_forward_of_a_worked_example(tmp_path):
    prior = judged(tmp_path, "2024-12-31", [100, 125, 150], discount={"rate": 0.04})
    tables = judged(tmp_path, AS_OF, [100, 130, 148, 175], discount={"rate": 0.05}, prior=prior)
    [row] = tables["roll_forward"].itertuples()
    found = row.opening, row.current_period, row.prior_periods, row.payments, row.closing
    assert found == pytest.approx((25 + 90, 175, 5 - 2, 30 + 50 + 70, 38 + 105))
    first, *later = prior["cash_flows"].itertuples()
    interest = (
        first.payments
        - first.discounted_payments
        + 0.04 * sum(each.discounted_payments for each in later)
    )
    assert row.unwinding == pytest.approx(interest)
    unchanged = judged(tmp_path, AS_OF, [100, 130, 148, 175], discount={"rate": 0.04}, prior=prior)
    now, at_old_rate = (
        each["provisions"].discounted_unpaid.iloc[-1] for each in (tables, unchanged)
    )
    assert row.rate_change == pytest.approx(now - at_old_rate, rel=0.01)
    assert unchanged["roll_forward"].rate_change.item() == 0
    discounted = prior["provisions"].discounted_unpaid.iloc[-1], now
    assert (row.opening_discounted, row.closing_discounted) == pytest.approx(discounted)
    table = tables["claims_development"].pivot(
        index="origin", columns="valuation", values="ultimate"
    )
    assert table.fillna(0).values.tolist() == [[100, 100], [125, 130], [150, 148], [0, 175]]


@pytest.mark.parametrize(
    ("settings", "columns", "ratio"),
    [
        ({"ratio": 0.08}, {}, 0.08),
        ({"years": 2}, {}, (12 + 16) / (130 + 150)),
        ({"years": 2, "method": "kittel"}, {}, (12 + 16) / ((130 + 150 + 140 + 165) / 2)),
        ({"method": "kittel"}, {"paid": 100, "reported": 140}, (9 + 12 + 16) / 360),
    ],
)
@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_expenses_of_a_worked_example(tmp_path, settings, columns, ratio, amounts):
    history = pd.DataFrame(
        {"date": [2023, 2024, 2025, 2026], "expenses": [9, 12, 16, 99]} | columns
    )
    losses = LOSSES.assign(line="all", segment="all")
    losses = losses if amounts == "cumulative" else increments(losses)
    config = {"expenses": settings, "paid_expenses": history}
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(YEARLY, "losses", {"amounts": amounts})
        tables = judged(tmp_path, AS_OF, [100, 130, 148, 175], losses, **config)
    assert tables["expenses"].provision.item() == pytest.approx(ratio * (8 + 55 + (30 + 50) / 2))


@pytest.mark.parametrize(
    ("years", "amounts", "blank", "message"),
    [
        ([2023, 2025], 9, None, "lacks a period"),
        ([2023, 2024, 2025], [9, None, 9], None, "lacks a period"),
        ([2024, 2025], 9, "home", "do not show all that was paid"),
    ],
)
def test_a_history_of_expenses_with_a_hole_is_refused(book, years, amounts, blank, message):
    losses = book.losses.assign(paid=book.losses.paid.mask(book.losses.line == blank))
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(
            YEARLY,
            AS_OF,
            losses=losses,
            paid_expenses=pd.DataFrame({"date": years, "expenses": amounts}),
        )


GROUPS = pd.DataFrame(
    [("auto", None, "A", "motor"), ("auto", "west", "B", None), ("home", "north", "B", "fire")],
    columns=["line", "segment", "entity", "class"],
)


@pytest.mark.slow
def test_every_grouping_adds_up_to_the_book(book):
    config = YEARLY | {"discount": {"rate": 0.03}, "expenses": {"ratio": 0.05}}
    given = {"losses": book.losses, "premiums": book.premiums, "groups": GROUPS}
    prior = capecod.estimate(config, "2024-12-31", **given)
    given |= {name: given[name].query("segment != 'south'") for name in ("losses", "premiums")}
    tables = capecod.estimate(config, AS_OF, **given, prior=prior)
    totals = tables["group_totals"].set_index(["grouping", "name"])
    assert totals.segments["entity"].to_dict() == {"A": 1, "B": 2, "unassigned": 1}
    assert list(tables["review"].query("code == 'group_unassigned'").segment) == ["007"]
    whole = tables["provisions"].query("line.isna()").iloc[0]
    expected = {
        name: tables["reserves"][name].sum() for name in ("premium", "paid", "ultimate", "unpaid")
    }
    expected |= {
        name: tables["movements"][name].sum()
        for name in ("prior_ultimate", "new_exposure", "experience")
    }
    expected |= {
        "discounted_unpaid": whole.discounted_unpaid,
        "mean": whole["mean"],
        "expenses": tables["expenses"].provision.sum(),
    }
    for grouping in ("entity", "class"):
        assert totals.loc[grouping][list(expected)].sum().to_dict() == pytest.approx(expected)
    motor, auto = totals.loc["class", "motor"], "line == 'auto' and segment.isna()"
    assert motor.provision == pytest.approx(tables["provisions"].query(auto).provision.item())
    line = tables["ranges"].query(f"{auto} and horizon == 'ultimate' and percentile == 95")
    assert motor.percentile_95 == pytest.approx(line.amount.item())
    gone = tables["roll_forward"].query("segment == 'south'").iloc[0]
    assert (gone.transfers, gone.payments, gone.closing) == (pytest.approx(-gone.opening), 0, 0)


def test_a_failed_segment_shows_in_its_group_and_two_groups_are_refused(book):
    given = {"losses": with_conflict(book.losses), "premiums": book.premiums}
    with pytest.warns(UserWarning, match="failed"):
        tables = capecod.estimate(YEARLY, AS_OF, **given, groups=GROUPS)
    [row] = tables["group_totals"].query("name == 'A'").itertuples()
    assert (row.failed_segments, pd.isna(row.provision), pd.isna(row.percentile_95)) == (
        1,
        True,
        True,
    )
    with pytest.raises(capecod.CapecodError, match="auto/west both 'B' and 'C'"):
        capecod.estimate(
            YEARLY, AS_OF, **given, groups=pd.concat([GROUPS, GROUPS[1:2].assign(entity="C")])
        )
