"""Seasons, growth and timing within the year, against simulated claims whose cost is known."""

from dataclasses import replace

import numpy as np
import pytest
from books import close_here, query
from pytest import approx

import capecod
from capecod.close.replay import recompute
from capecod.data.claims import KEY, Process, simulate_claims
from capecod.store.layout import Store

WINTER = [2, 2, 1.5, *[0.7] * 7, 0.8, 1]
QUICK = Process(claims=4000, report_months=1, settle_months=4, size_spread=0.7, years=8)
CALENDAR = {"origin": "year", "development": "quarter"}
YEAR_END, MARCH = "2025-12-31", "2026-03-31"


def close(book, as_of=MARCH, labels=None, prior=None, calendar=(), **more):
    """`labels` names the period to which a source's origin dates are cut."""
    frames = {"losses": book.losses(as_of), "premiums": book.premiums(as_of)}
    for name, period in (labels or {}).items():
        frame = frames[name].assign(origin=frames[name].origin.dt.to_period(period).dt.start_time)
        cell = [column for column in (*KEY, "origin", "valuation") if column in frame]
        frames[name] = frame.groupby(cell, as_index=False).sum()
    calendar = CALENDAR | dict(calendar)
    config = {"losses": {"amounts": "incremental"}, "premiums": {}, "calendar": calendar}
    return capecod.estimate(config | more, as_of, prior=prior, **frames)


def bias(book, as_of=MARCH, **how):
    return close(book, as_of, **how)["reserves"].unpaid.sum() / book.unpaid(as_of).sum() - 1


@pytest.fixture(scope="module")
def winter():
    return simulate_claims(replace(QUICK, season=WINTER), lines=4)


@pytest.fixture(scope="module")
def steady():
    return simulate_claims(QUICK, lines=4)


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"as_of": "2026-02-28", "calendar": {"development": "year"}},
        {"calendar": {"year_end": 10, "development": "year"}},
        {"calendar": {"origin": "quarter"}},
        {"calendar": {"origin": "quarter"}, "kalman": {"seasonality": True}},
        {"labels": {"losses": "Q", "premiums": "Y"}},
        {"labels": {"losses": "Y", "premiums": "Y"}, "seasons": {"profile": WINTER}},
    ],
)
@pytest.mark.slow
def test_a_seasonal_book_closed_within_the_year_is_reserved_rightly(winter, how):
    assert abs(bias(winter, **how)) < 0.05


def test_the_season_is_published_and_can_be_switched_off(winter):
    ratios = close(winter)["loss_ratios"].set_index("origin").season
    assert ratios["2026-01-01"].mean() == approx(np.mean(WINTER[:3]) / np.mean(WINTER), rel=0.03)
    assert (ratios["2025-01-01"] == 1).all()
    assert bias(winter, seasons={"enabled": False}) < -0.2


def test_balances_by_accident_month_give_what_movements_do(winter):
    losses = winter.losses(MARCH).query("line == 'line 0'")
    moved = losses.pivot(index="origin", columns="valuation", values="paid").fillna(0)
    balances = moved.cumsum(axis=1).stack().rename("paid").reset_index()
    balances = balances.query("valuation > origin").assign(line="line 0", segment="all")
    premiums = winter.premiums(MARCH).query("line == 'line 0'")
    one, other = (
        capecod.estimate(
            {"losses": {"amounts": amounts}, "premiums": {}, "calendar": CALENDAR},
            MARCH,
            losses=rows,
            premiums=premiums,
        )["seasons"].relativity.tolist()
        for amounts, rows in (
            ("cumulative", balances),
            ("incremental", losses.drop(columns="reported")),
        )
    )
    assert one == approx(other) and one[0] > 1.5


@pytest.mark.parametrize("labels", [{}, {"premiums": "Y"}])
@pytest.mark.slow
def test_neither_growth_nor_seasonal_premium_passes_for_a_season(winter, labels):
    growing = simulate_claims(replace(QUICK, growth=0.4), lines=4)
    premium = winter.exposure.premium * np.array(WINTER)[winter.exposure.accident % 12]
    for book in (growing, replace(winter, exposure=winter.exposure.assign(premium=premium))):
        assert close(book, labels=labels)["seasons"].relativity.to_numpy() == approx(1, abs=0.05)
        assert abs(bias(book, labels=labels)) < 0.05


@pytest.mark.parametrize("origin", ["year", "quarter"])
def test_a_large_claim_is_not_a_season(steady, origin):
    book = steady.with_claim("2022-02", "2022-03", "2022-05", 1e8)
    assert close(book, calendar={"origin": origin})["loss_ratios"].season.to_numpy() == approx(
        1, abs=0.02
    )


def test_a_thin_segment_takes_its_lines_season_and_an_unlike_one_its_own():
    cold = replace(QUICK, season=WINTER)
    segments = {"a": replace(cold, claims=12000), "thin": replace(cold, claims=20), "flat": QUICK}
    january = close(simulate_claims(segments))["seasons"].query("month == 1")
    found = january.set_index("segment").relativity
    assert found["thin"] > 1.4 and found["flat"] == approx(1, abs=0.05)


@pytest.mark.slow
def test_undated_losses_are_flagged_within_the_year_only(winter, steady):
    def codes(book, as_of):
        tables = close(book, as_of, labels={"losses": "Y", "premiums": "Y"})
        assert tables["accident_months"].empty
        return set(tables["findings"].code) & {"season_unknown", "uneven_emergence"}

    assert codes(winter, MARCH) == {"season_unknown", "uneven_emergence"}
    assert codes(steady, MARCH) == {"season_unknown"}
    assert not codes(winter, YEAR_END)


@pytest.mark.parametrize("profile", [[1, 2], [0, 0, 0, 0], [1, 1, 1, -1]])
def test_a_bad_profile_is_refused(steady, profile):
    with pytest.raises(capecod.CapecodError, match=r"seasons\.profile"):
        close(steady, seasons={"profile": profile})


@pytest.mark.parametrize("development", ["year", "quarter"])
@pytest.mark.slow
def test_experience_and_discount_are_right_on_any_grain(development):
    process = replace(QUICK, report_months=3, settle_months=12, season=WINTER)
    book, how = simulate_claims(process, lines=3), {"calendar": {"development": development}}
    tables = close(book, YEAR_END, discount={"rate": 0.05}, **how)
    total, later = tables["provisions"].query("line.isna()").iloc[0], book.payments(YEAR_END)
    factor = np.average(1.05 ** (-(later.months - 0.5) / 12), weights=later.paid)
    assert 1 - total.discounted_unpaid / total.unpaid == approx(1 - factor, rel=0.08)
    for as_of in (MARCH, "2026-06-30", "2026-09-30"):
        tables = close(book, as_of, prior=tables, **how)
        assert abs(tables["movements"].experience.sum()) < 0.02 * total.unpaid


@pytest.mark.slow
def test_a_seasonal_run_is_recomputed_from_its_own_tables(tmp_path):
    book, store = simulate_claims(replace(QUICK, season=WINTER)), tmp_path / "results"
    book.losses(MARCH).to_csv(tmp_path / "losses.csv", index=False)
    book.premiums(MARCH).to_csv(tmp_path / "premiums.csv", index=False)
    (config := tmp_path / "close.toml").write_text(
        '[losses]\nsource = "losses.csv"\namounts = "incremental"\n'
        '[premiums]\nsource = "premiums.csv"\n[calendar]\norigin = "year"\ndevelopment = "year"'
    )
    close_here(config, store, YEAR_END)
    run = close_here(config, store, MARCH)
    assert len(query(store, f"from seasons where run_id = '{run}'")) == 12
    assert recompute(Store(store), run) == []
