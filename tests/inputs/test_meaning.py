"""Zero, unknown and not yet due; grains and fiscal years; and the account of every row."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, capecod_command, increments, with_conflict, write_book
from hypothesis import given, settings
from hypothesis import strategies as st

import capecod
from capecod.config.loading import load_config
from capecod.development import GrowthCurve
from capecod.inputs import extract as extracting
from capecod.inputs import triangles
from capecod.inputs.calendar import parse_as_of


def rows(*cells, columns=("origin", "valuation", "paid")):
    frame = pd.DataFrame(cells, columns=columns).assign(line="auto", segment="all")
    return frame.astype(
        {name: "datetime64[s]" for name in ("origin", "valuation") if name in frame}
    )


def premiums(*years):
    return rows(*((f"{year}-01-01", 1000.0) for year in years), columns=("origin", "premium"))


def close(folder, losses, earned, as_of=AS_OF, **how):
    return capecod.estimate(write_book(folder, losses, earned, **how), as_of)


def cells_of(results, year):
    found = results["triangles"]
    return found[found.origin.dt.year == year].paid.tolist()


def codes(results):
    return set(results["findings"].code)


@pytest.mark.slow
def test_a_zero_is_a_balance_and_an_absent_cell_is_not(tmp_path):
    losses = rows(
        ("2023-01-01", "2023-12-31", 0.0),
        ("2023-01-01", "2024-12-31", 100.0),
        ("2023-01-01", "2025-12-31", 100.0),
        ("2024-01-01", "2024-12-31", 50.0),
        ("2024-01-01", "2025-12-31", 100.0),
        ("2025-01-01", "2025-12-31", 10.0),
    )
    for known, factor in ((losses, 4), (losses[1:], 2)):
        results = close(tmp_path, known, premiums(2023, 2024, 2025))
        ladder = results["estimates"].query("method == 'chain_ladder'")
        assert ladder.ultimate.iloc[-1] == pytest.approx(10 * factor)
    np.testing.assert_array_equal(cells_of(results, 2023), [np.nan, 100, 100])


def test_quiet_periods_carry_the_balance_and_recoveries_are_kept(tmp_path):
    losses = rows(("2022-03-05", "2023-02-01", 100.0), ("2022-03-05", "2025-06-01", -30.0))
    results = close(tmp_path, losses, premiums(2022, 2025), amounts="incremental")
    assert cells_of(results, 2022) == [0, 100, 100, 70]
    assert cells_of(results, 2025) == [0]
    assert results["reserves"].unpaid.iloc[-1] > 0


@pytest.mark.slow
def test_a_first_known_balance_is_not_one_periods_movement(tmp_path, book):
    """Losing the early diagonals leaves the reserve near where it was."""
    whole = close(tmp_path, book.losses, book.premiums)["reserves"]
    late = close(tmp_path, book.losses[book.losses.valuation > "2021"], book.premiums)["reserves"]
    assert late.unpaid.sum() == pytest.approx(whole.unpaid.sum(), rel=0.1)


def test_a_sum_that_lacks_a_part_is_unknown(tmp_path):
    losses = rows(
        ("2024-01-01", "2024-12-31", 10.0),
        ("2024-07-01", "2024-12-31", 5.0),
        ("2024-01-01", "2025-12-31", 20.0),
    )
    results = close(tmp_path, losses, premiums(2024))
    np.testing.assert_array_equal(cells_of(results, 2024), [15, np.nan])
    assert {"incomplete", "stale_balance"} <= codes(results)


def test_every_balance_is_accounted_for(tmp_path):
    losses = rows(
        ("2024-01-01", "2024-12-31", 1.0),
        ("2024-01-01", "2024-12-31", 1.0),
        ("2024-01-01", "2024-12-15", 2.0),
        ("2024-01-01", "2025-06-30", 4.0),
        ("2024-01-01", "2025-12-31", 8.0),
        ("2024-01-01", "2026-12-31", 16.0),
        ("2024-01-01", "2023-12-31", 32.0),
    )
    results = close(tmp_path, losses, premiums(2024, 2026))
    account = results["reconciliation"].set_index(["amount", "treatment"])
    assert account.source_total.to_dict() == {
        ("paid", "after_as_of"): 16,
        ("paid", "before_accident"): 32,
        ("paid", "between_valuations"): 6,
        ("paid", "repeated"): 1,
        ("paid", "used"): 9,
        ("premium", "after_as_of"): 1000,
        ("premium", "used"): 1000,
    }
    assert account.source_rows["paid"].sum() == len(losses)
    assert account.triangle_total.dropna().tolist() == [9, 1000]
    assert {"before_accident", "repeated", "origins_end_early"} <= codes(results)


def test_a_payment_before_its_accident_is_left_out_unless_the_date_is_a_label(tmp_path):
    dated = rows(("2025-06-01", "2025-05-01", 7.0), ("2025-02-01", "2025-11-01", 5.0))
    for losses, total in ((dated, 5), (dated.assign(origin=pd.Timestamp(AS_OF)), 12)):
        results = close(tmp_path, losses, premiums(2025), amounts="incremental")
        assert cells_of(results, 2025) == [total]
        assert ("before_accident" in codes(results)) == (total == 5)


def test_a_triangle_that_does_not_tie_fails_its_segment(config, monkeypatch):
    script = triangles.script
    monkeypatch.setattr(
        triangles,
        "script",
        lambda name: script(name).replace("placed\norder", "placed where step != 1\norder"),
    )
    findings = extracting.extract(load_config(config), parse_as_of(AS_OF)).tables["findings"]
    assert (
        findings.to_pandas().query("code == 'not_reconciled'").severity.tolist() == ["error"] * 10
    )


@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_a_feed_that_stops_and_a_mistyped_year_are_flagged(tmp_path, book, amounts):
    losses = book.losses if amounts == "cumulative" else increments(book.losses)
    losses = losses[(losses.segment != "west") | (losses.valuation < AS_OF)]
    stray = losses.query("segment == 'south'")[:1].assign(origin=pd.Timestamp("1981-01-01"))
    found = close(tmp_path, pd.concat([losses, stray]), book.premiums, amounts=amounts)["findings"]
    assert found.query("code == 'data_stop_early'").segment.tolist() == ["west"]
    assert found.query("code == 'isolated_origin'").segment.tolist() == ["south"]


def test_a_book_beyond_the_limits_is_refused(config, monkeypatch):
    monkeypatch.setattr(extracting, "MOST_CELLS", 179)
    with pytest.raises(capecod.CapecodError, match="5 segments and 180 triangle cells"):
        capecod.estimate(config, AS_OF)


def test_premium_under_other_names_is_refused(tmp_path, book):
    with pytest.raises(capecod.CapecodError, match="'AUTO/north' where they have 'auto/north'"):
        close(tmp_path, book.losses, book.premiums.assign(line=book.premiums.line.str.upper()))


@pytest.mark.slow
@pytest.mark.parametrize("year_end", [12, 6])
def test_exact_data_give_back_their_curve_and_the_part_earned_ultimate(tmp_path, year_end):
    curve, starts = GrowthCurve(1.3, 20.0), pd.date_range("2018", periods=9, freq="YS")
    starts += pd.DateOffset(months=year_end % 12)
    as_of = starts[-1] + pd.DateOffset(months=3, days=-1)
    cells = [
        (start, start + pd.DateOffset(months=age, days=-1), 700 * curve.share_emerged(age)[0])
        for start in starts
        for age in range(3, 120, 3)
    ]
    earned = rows(*zip(starts, [1000.0] * 8 + [250.0], strict=True), columns=("origin", "premium"))
    how = {"development": "quarter", "more": f"year_end = {year_end}"}
    results = close(tmp_path, rows(*cells), earned, as_of.date(), **how)

    assert results["triangles"].groupby("origin").age.max().tolist()[-3:] == [27, 15, 3]
    assert results["reserves"].origin.tolist() == starts.tolist()
    fitted = results["parameters"].query("model == 'clark_ldf'").set_index("parameter").value
    assert fitted[["shape", "scale"]].tolist() == pytest.approx([1.3, 20], rel=1e-5)
    assert results["reserves"].ultimate.tolist() == pytest.approx([700] * 8 + [175], rel=1e-4)
    # Three months' accidents are on average 1.5 months into the year. The curve is a mean
    # over twelve months' accidents, and one over three is higher where it bends down.
    before, share, after = 1 - np.exp(-((np.array([21.5, 22.5, 23.5]) / 20) ** 1.3))
    share -= (before - 2 * share + after) * (12**2 - 3**2) / 24
    path = results["projections"].set_index("origin").loc[starts[-1]].set_index("age").paid
    assert path[24] == pytest.approx(175 * share, rel=2e-3)
    assert "premium_looks_unearned" not in codes(results)
    whole_year = earned.assign(premium=1000.0)
    assert "premium_looks_unearned" in codes(
        close(tmp_path, rows(*cells), whole_year, as_of.date(), **how)
    )


GRAINS = ["year", "half", "quarter", "month"]


@pytest.mark.slow
@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 10**6),
    grains=st.lists(st.sampled_from(GRAINS), min_size=2, max_size=2),
    year_end=st.integers(1, 12),
    as_of=st.sampled_from(["2025-12-31", "2025-03-31", "2024-02-29"]),
)
def test_totals_survive_any_grain_and_row_order(tmp_path_factory, seed, grains, year_end, as_of):
    draw = np.random.default_rng(seed)
    accident = pd.Timestamp("2021-01-01") + pd.to_timedelta(draw.integers(0, 1900, 300), "D")
    paid_on = accident + pd.to_timedelta(draw.integers(0, 700, 300), "D")
    losses = rows(*zip(accident, paid_on, draw.integers(-5000, 90000, 300) / 100, strict=True))
    earned = losses[["line", "segment", "origin"]].assign(premium=draw.integers(1, 1000, 300))
    origin, development = sorted(grains, key=GRAINS.index)
    more = f"year_end = {year_end}"
    folder = tmp_path_factory.mktemp("grain")
    config = write_book(folder, losses, earned, "incremental", origin, development, more)
    tables = extracting.extract(load_config(config), parse_as_of(as_of)).tables
    latest = tables["triangles"].to_pandas(date_as_object=False).query("valuation >= @as_of")
    assert latest.paid.sum() == pytest.approx(losses.paid[losses.valuation <= as_of].sum())
    assert tables["premiums"].to_pandas().premium.sum() == earned.premium[accident <= as_of].sum()


@pytest.mark.slow
def test_check_reports_without_fitting(tmp_path, book):
    done = capecod_command(
        "check", write_book(tmp_path, book.losses, book.premiums), "--as-of", AS_OF
    )
    paid = book.losses[(book.losses.valuation == AS_OF) & (book.losses.line == "auto")].paid.sum()
    assert done.returncode == 0, done.stderr
    assert f"{paid:,.0f}" in done.stdout
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums)
    done = capecod_command("check", config, "--as-of", AS_OF)
    assert (done.returncode, "FAILED: auto/south" in done.stdout) == (3, True)


def test_movements_of_billions_are_summed_like_any_others(tmp_path, book):
    losses = book.losses.assign(
        paid=book.losses.paid * 2**20, reported=book.losses.reported * 2**20
    )
    config = write_book(tmp_path, increments(losses), book.premiums, amounts="incremental")
    cells = capecod.estimate(config, AS_OF)["triangles"]
    assert cells.paid.sum() == pytest.approx(losses.paid.sum(), rel=1e-12)
