"""Predictions and scores, against hand arithmetic and pandas."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from books import SMALL, increments, write_book
from scipy.stats import kstest

import capecod
from capecod.backtest.run import run_backtest
from capecod.close.run import run_close
from capecod.config.loading import load_config
from capecod.data.simulate import simulate
from capecod.development import fit_curve
from capecod.triangle import Triangle

KEY = ["line", "segment"]
DATES = "2021-12-31", "2022-12-31"
SQUARE = {2020: [100, 150, 180, 189], 2021: [200, 330, 400, 410], 2022: [300, 500, 590, 600]}


def backtest(config, *dates, through=None):
    days = [date.fromisoformat(day) for day in dates]
    done = run_backtest(load_config(config), days, through and date.fromisoformat(through))
    frames = {name: table.to_pandas() for name, table in done.tables.items()}
    return frames | {
        name: frames[name].astype({"as_of": str}) for name in ("outcomes", "segments", "totals")
    }


def square_book(folder, square=SQUARE):
    losses = pd.DataFrame(
        {"origin": date(year, 1, 1), "valuation": date(year + lag, 12, 31), "paid": paid}
        for year, row in square.items()
        for lag, paid in enumerate(row)
    )
    premiums = pd.DataFrame({"origin": losses.origin.unique(), "premium": [300, 500, 800]})
    return write_book(folder, losses, premiums)


def paid(table, horizon):
    return table[(table.horizon == horizon) & (table.basis == "paid")]


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Origins 2018-2025, of which one segment lacks the premium that Cape Cod needs."""
    book = simulate(SMALL, origins=8, months=12)
    premiums = book.premiums.query("segment != 'west'")
    config = write_book(tmp_path_factory.mktemp("history"), book.losses, premiums)
    return book, config, backtest(config, *DATES)


@pytest.fixture(scope="module")
def close(history):
    return capecod.estimate(history[1], DATES[0])


def test_the_textbook_methods_by_hand(tmp_path):
    tables = backtest(square_book(tmp_path), "2022-12-31")
    first, second = (150 + 330) / (100 + 200), 180 / 150
    shares = 1 / (first * second), 1 / second
    ratio = (180 + 330 + 300) / (300 + 500 * shares[1] + 800 * shares[0])

    last = paid(tables["outcomes"], "last_age").set_index("method")
    assert set(zip(last.latest, last.actual, strict=True)) == {(810, 180 + 400 + 590)}
    assert last.predicted.chain_ladder == pytest.approx(180 + 330 * second + 300 * first * second)
    reserve = ratio * (500 * (1 - shares[1]) + 800 * (1 - shares[0]))
    assert last.predicted.cape_cod == pytest.approx(810 + reserve)

    # 2020 passes the triangle's oldest age, of which the textbook methods say nothing.
    year = paid(tables["outcomes"], "one_year").set_index("method")
    assert set(zip(year.latest, year.actual, strict=True)) == {(630, 400 + 500)}
    assert year.predicted.chain_ladder == pytest.approx(330 * second + 300 * first)
    movement = ratio * (500 * (1 - shares[1]) + 800 * (shares[1] - shares[0]))
    assert year.predicted.cape_cod == pytest.approx(630 + movement)

    score = paid(tables["scores"], "one_year").query("line.isna()").set_index("method")
    expected = [24 / 900, 24 / 270, -24 / 270]  # 876 against 900, from 630
    assert list(score.loc["chain_ladder", ["mape", "error", "bias"]]) == pytest.approx(expected)


def test_an_origin_that_has_not_reached_the_age_is_left_out_on_both_sides(tmp_path):
    tables = backtest(square_book(tmp_path), "2022-12-31", through="2023-12-31")
    last = paid(tables["outcomes"], "last_age").set_index("method").loc["chain_ladder"]
    assert [last.latest, last.predicted, last.actual] == pytest.approx([510, 180 + 396, 580])
    segment = paid(tables["segments"], "last_age").iloc[0]
    assert (segment.origins, segment.compared_origins) == (3, 2)
    assert np.isnan(segment.percentile)


@pytest.mark.slow
def test_a_curve_is_read_at_the_outcomes_age_and_not_at_ultimate(history):
    book, _, tables = history
    known = book.losses.query("line == 'auto' and segment == 'north' and valuation <= @DATES[0]")
    cells = known.assign(age=12 * (known.valuation.dt.year - known.origin.dt.year + 1))
    square = cells.pivot(index="origin", columns="age", values="paid")
    triangle = Triangle(square.to_numpy(), square.columns.to_numpy())
    shares = fit_curve(triangle).curve.share_emerged([48, 36, 24, 12], 12)
    found = paid(tables["outcomes"], "last_age").set_index(["as_of", *KEY, "method"]).predicted
    expected = (triangle.latest * shares[0] / shares).sum()
    assert found[DATES[0], "auto", "north", "clark_ldf"] == pytest.approx(expected)


@pytest.mark.parametrize("basis", ["paid", "reported"])
def test_the_main_method_is_bornhuetter_ferguson_to_that_age(history, close, basis):
    book, _, tables = history
    shares = close["patterns"].query("basis == @basis").set_index([*KEY, "age"]).selected
    origins = close["loss_ratios"].query("basis == @basis and segment != 'west'")
    origins = origins.merge(close["reserves"], on=[*KEY, "origin"])
    expected = {}
    for row in origins.itertuples():
        key, age = (row.line, row.segment), 12 * (2022 - row.origin.year)
        to_come = row.premium * row.a_priori * (shares[*key, 48] - shares[*key, age])
        expected[key] = expected.get(key, 0) + getattr(row, basis) + to_come
    found = tables["outcomes"].query(
        "as_of == @DATES[0] and horizon == 'last_age' and basis == @basis "
        "and method == 'kalman_cape_cod' and segment != 'west'"
    )
    found = found.set_index(KEY)
    assert found.predicted.to_dict() == pytest.approx(expected)
    at_48 = book.losses.query("origin.dt.year <= 2021 and valuation.dt.year == origin.dt.year + 3")
    assert found.actual.equals(at_48.groupby(KEY)[basis].sum()[found.index])


def test_the_selection_is_the_middle_of_the_closes_range(history, close):
    found = paid(history[2]["outcomes"], "last_age")
    found = found.query("as_of == @DATES[0] and method == 'selection'").set_index(KEY)
    expected = close["uncertainty"].query("horizon == 'last_age' and segment.notna()")
    expected = expected.set_index(KEY).selected
    assert (found.predicted - found.latest).to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.parametrize("horizon", ["one_year", "last_age"])
def test_percentiles_place_the_payments_in_the_closes_range(history, close, horizon):
    book, _, tables = history
    cells = book.losses.query("origin.dt.year <= 2021")
    year = cells.valuation.dt.year
    end = 2022 if horizon == "one_year" else cells.origin.dt.year + 3
    payments = cells[year == end].groupby(KEY).paid.sum()
    payments -= cells[year == 2021].groupby(KEY).paid.sum()
    ranges = close["ranges"].query("horizon == @horizon").sort_values("percentile")
    expected = {
        key: np.interp(payments[key], each.amount, each.percentile, left=0, right=100)
        for key, each in ranges.groupby(KEY, observed=True)
    }
    found = paid(tables["segments"], horizon).query("as_of == @DATES[0]").set_index(KEY)
    assert found.percentile.to_dict() == pytest.approx(expected)
    assert found.movement.to_dict() == pytest.approx(payments.to_dict())
    means = close["uncertainty"].query("horizon == @horizon and segment.notna()").set_index(KEY)
    assert found["mean"].to_dict() == pytest.approx(means["mean"].to_dict())

    totals = tables["totals"].query("as_of == @DATES[0] and horizon == @horizon")
    assert len(totals) == 3
    for total in totals.itertuples():
        whose = "line.isna()" if pd.isna(total.line) else f"line == '{total.line}'"
        own = ranges.query(f"segment.isna() and {whose}")
        lines = slice(None) if pd.isna(total.line) else total.line
        actual = payments[lines].sum()
        place = np.interp(actual, own.amount, own.percentile, left=0, right=100)
        assert [total.movement, total.percentile] == pytest.approx([actual, place])
        assert total.mean == pytest.approx(means["mean"][lines].sum())
        # CRPS by its other definition, with the percentiles as equally likely draws.
        draws = own.amount.to_numpy()[:99]
        crps = np.abs(draws - actual).mean() - np.abs(draws - draws[:, None]).mean() / 2
        assert total.crps == pytest.approx(crps, rel=0.03)


def test_every_score_follows_from_the_outcomes_on_the_same_segments(history):
    tables = history[2]
    outcomes = tables["outcomes"].set_index(["as_of", *KEY])
    groups = dict(list(outcomes.groupby(["horizon", "basis"])))
    for score in tables["scores"].itertuples():
        rows = groups[score.horizon, score.basis]
        rows = rows if pd.isna(score.line) else rows.xs(score.line, level="line")
        main, own = (rows[rows.method == name] for name in ("kalman_cape_cod", score.method))
        miss = own.predicted.combine_first(main.predicted) - main.actual
        moved = (main.actual - main.latest).abs().sum()
        assert score.median_ape == pytest.approx((miss.abs() / main.actual).median())
        assert score.segments == len(main) == len(rows[rows.method == "selection"])
        assert [score.answered, score.mape, score.error, score.bias] == pytest.approx(
            [
                len(own) / len(main),
                (miss.abs() / main.actual).mean(),
                miss.abs().sum() / moved,
                miss.sum() / moved,
            ]
        )
    book = paid(tables["scores"], "last_age").query("line.isna()").set_index("method")
    assert set(book.segments) == {10}
    assert book.answered.cape_cod == 0.8


def test_every_method_of_the_close_is_scored(history, close):
    assert set(history[2]["scores"].method) == {*close["estimates"].method, "selection"}


@pytest.mark.parametrize(("name", "of"), [("coverage", "segments"), ("total_coverage", "totals")])
def test_coverage_follows_from_the_percentiles(history, name, of):
    tables = history[2]
    assert len(tables[name]) == 6
    for row in tables[name].itertuples():
        rows = paid(tables[of], row.horizon).dropna(subset=["line", "percentile"])
        rows = rows if pd.isna(row.line) else rows[rows.line == row.line]
        found, moved = rows.percentile, rows.movement.abs().sum()
        assert getattr(row, of) == len(rows)
        assert [row.above_99_5, row.mean_bias, row.crps] == pytest.approx(
            [
                (found > 99.5).mean(),
                (rows["mean"] - rows.movement).sum() / moved,
                rows.crps.sum() / moved,
            ]
        )
        shares = [(found < 5).mean(), found.between(5, 95).mean(), (found > 95).mean()]
        assert [row.below, row.coverage, row.above] == pytest.approx(shares)
        assert row.ks == pytest.approx(kstest(found / 100, "uniform").statistic)


def test_what_followed_moves_the_outcomes_and_no_prediction(tmp_path, history):
    book, config, tables = history
    losses = book.losses.copy()
    losses.loc[losses.valuation > DATES[0], ["paid", "reported"]] *= 3
    changed = write_book(tmp_path, losses, pd.read_parquet(config.parent / "premiums.parquet"))
    found = backtest(changed, DATES[0])
    before = tables["outcomes"].query("as_of == @DATES[0]")
    assert found["outcomes"].predicted.equals(before.predicted)
    assert (found["outcomes"].actual > before.actual).all()
    assert set(found["coverage"].above) == {1}
    assert set(found["total_coverage"].above_99_5) == {1}


def test_judgement_never_reaches_a_past_close(tmp_path, monkeypatch):
    seen = []

    def watched(config, *rest):
        seen.append(config.judgement)
        return run_close(config, *rest)

    monkeypatch.setattr("capecod.backtest.run.run_close", watched)
    config = load_config(square_book(tmp_path)).model_copy(update={"judgement": "hindsight"})
    assert "judgement is left out" in run_backtest(config, [date(2022, 12, 31)]).notes[0]
    assert seen == [None]


def test_movements_score_as_balances_do(tmp_path, history):
    book, config, tables = history
    premiums = pd.read_parquet(config.parent / "premiums.parquet")
    moved = write_book(tmp_path, increments(book.losses), premiums, "incremental")
    expected = tables["outcomes"].query("as_of == @DATES[0]")
    pd.testing.assert_frame_equal(backtest(moved, DATES[0])["outcomes"], expected)


def test_a_part_earned_origin_is_not_compared(tmp_path):
    book = simulate(SMALL[:1], origins=24, months=3)
    config = write_book(
        tmp_path, increments(book.losses), book.premiums, "incremental", development="quarter"
    )
    tables = backtest(config, "2023-06-30")
    # 2020 is at the oldest age, and 2023 is half earned.
    cells = book.losses.query("origin.dt.year in (2021, 2022)")
    cells = cells[cells.valuation == "2024-06-30"]
    found = paid(tables["outcomes"], "one_year").query("method == 'selection'")
    assert found.set_index(KEY).actual.equals(cells.groupby(KEY).paid.sum())
    assert tables["coverage"].empty


def test_losses_above_a_cap_are_on_both_sides(tmp_path):
    book = simulate(SMALL[:1], origins=8, months=12)
    rows = increments(book.losses).drop(columns="reported")
    claims = pd.concat(
        rows.assign(paid=rows.paid * share, claim=rows.origin.astype(str) + name)
        for name, share in (("large", 0.75), ("small", 0.25))
    )
    more = "[large_losses]\ncap = 2e6\n"
    config = write_book(tmp_path, claims, book.premiums, "incremental", more=more)
    found = paid(backtest(config, DATES[0])["outcomes"], "last_age")
    found = found.query("segment == 'north'").set_index("method")
    cells = book.losses.query("segment == 'north' and origin.dt.year <= 2021")
    at_48 = cells.query("valuation.dt.year == origin.dt.year + 3").paid.sum()
    assert found.actual.to_numpy() == pytest.approx(at_48)
    # With one basis the selection is the main method, though each is projected in its own way.
    assert found.predicted.kalman_cape_cod == pytest.approx(found.predicted.selection)
