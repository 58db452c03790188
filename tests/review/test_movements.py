"""Movements against the two closes' own tables, and the list of what needs a look."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, SMALL, close_here, query, with_conflict, write_book
from pytest import approx

import capecod
from capecod.data.simulate import Line, simulate
from capecod.store.approvals import approve
from capecod.store.layout import Store

KEY = ["line", "segment", "origin"]
PARTS = ["prior_ultimate", "new_exposure", "experience", "re_estimation", "judgement"]
BEFORE = "2024-12-31"


def close(losses, premiums, as_of=AS_OF, prior=None, origin="year", development="year", **more):
    config = {
        "losses": {"amounts": "cumulative"},
        "premiums": {},
        "calendar": {"origin": origin, "development": development},
    }
    return capecod.estimate(config | more, as_of, losses=losses, premiums=premiums, prior=prior)


@pytest.fixture(scope="module")
def sample():
    return simulate(SMALL, origins=8, months=12)


@pytest.fixture(scope="module")
def prior(sample):
    return close(sample.losses, sample.premiums, BEFORE)


def assert_ties_to_both_closes(tables, prior):
    """That the parts add up proves little, so test_movement_parts.py works each by hand."""
    moved = tables["movements"]
    assert moved[PARTS].notna().all().all()
    assert moved[PARTS].sum(axis=1).to_numpy() == approx(moved.ultimate, rel=1e-12, abs=1e-6)
    for column, run in (("ultimate", tables), ("prior_ultimate", prior)):
        assert moved[column].sum() == approx(run["reserves"].ultimate.sum(), rel=1e-12)
    return moved.set_index(KEY).sort_index()


def test_expected_is_the_prior_projection_and_actual_is_the_diagonal(sample, prior):
    assert prior["movements"].empty
    moved = assert_ties_to_both_closes(close(sample.losses, sample.premiums, prior=prior), prior)
    old, new = moved.query("status == 'continuing'"), moved.query("status == 'new'")
    assert (len(old), len(new)) == (35, 5)
    assert new.new_exposure.equals(new.ultimate) and new.expected_paid.isna().all()
    for basis in ("paid", "reported"):
        path = prior["projections"].sort_values("age").groupby(KEY)[basis]
        cells = sample.losses.pivot(index=KEY, columns="valuation", values=basis).dropna(
            subset=BEFORE
        )
        expected = path.agg(lambda balances: balances.iloc[1] - balances.iloc[0])
        assert old[f"expected_{basis}"].to_numpy() == approx(expected.to_numpy(), abs=1e-6)
        assert old[f"actual_{basis}"].tolist() == (cells[AS_OF] - cells[BEFORE]).tolist()
        assert not old[f"restated_{basis}"].any()


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_they_tie_when_segments_come_and_go_and_history_is_restated(tmp_path, sample, prior, seed):
    draw = np.random.default_rng(seed)
    gone, restated = draw.choice(["south", "west", "007"], 2, replace=False)
    losses, premiums = (
        frame.replace({gone: "O'Brien/west"}) for frame in (sample.losses, sample.premiums)
    )
    losses.loc[losses.segment == restated, "paid"] *= (scale := draw.uniform(0.8, 0.99))
    losses = losses[(losses.segment != "north") | (losses.origin > "2018-01-01")]
    premiums = premiums[(premiums.segment != "north") | (premiums.origin > "2018-01-01")]
    (tmp_path / "j.toml").write_text(
        '[[ultimate]]\nline = "auto"\nsegment = "north"\norigin = 2022\nvalue = 1e7\n'
        'author = "Claims"\nreason = "A large claim"'
    )
    tables = close(losses, premiums, prior=prior, judgement={"source": tmp_path / "j.toml"})
    moved = assert_ties_to_both_closes(tables, prior)
    assert set(moved.xs(gone, level="segment").status) == {"vanished"}
    before = prior["reserves"].query("segment == @restated").paid.sum()
    assert moved.restated_paid.sum() == approx((scale - 1) * before)
    assert moved.judgement.sum() == approx(
        tables["reserves"].eval("ultimate - indicated_ultimate").sum()
    )
    assert np.count_nonzero(moved.judgement) == 1
    flagged = set(zip(tables["review"].segment, tables["review"].code, strict=True))
    assert {(gone, "vanished"), ("O'Brien/west", "new_segment"), (restated, "restated")} <= flagged


@pytest.mark.slow
def test_a_failed_segment_has_no_movements_and_heads_the_list(tmp_path, sample):
    store = tmp_path / "results"
    close_here(write_book(tmp_path, sample.losses, sample.premiums), store, "2023-12-31")
    failed = close_here(
        write_book(tmp_path, with_conflict(sample.losses), sample.premiums), store, BEFORE
    )
    close_here(write_book(tmp_path, sample.losses, sample.premiums), store)
    assert set(query(store, "from movements where segment = 'south'").status) == {"mended"}
    first = query(store, f"from review_ranking where run_id = '{failed}' and rank = 1").iloc[0]
    assert (first.segment, first.codes, first.amount > 0) == ("south", "failed", True)


@pytest.mark.slow
def test_the_prior_close_is_the_approved_run_as_it_was_stored(tmp_path, sample):
    store = tmp_path / "results"
    more = '[selection]\nmethod = "chain_ladder"'
    approved = close_here(
        write_book(tmp_path, sample.losses, sample.premiums, more=more), store, BEFORE
    )
    config = write_book(tmp_path, sample.losses, sample.premiums)
    close_here(config, store, BEFORE)
    approve(Store(store), approved, "Chief actuary", "Agreed")
    close_here(config, store)
    moved = query(store, "from line_movements order by line")
    assert set(moved.prior_run_id) == {approved}
    booked = query(store, "from approved_line_totals order by line").ultimate
    assert moved.prior_ultimate.tolist() == approx(booked.tolist())


def test_another_book_is_not_compared(sample, prior):
    renamed = (
        frame.assign(line="other " + frame.line) for frame in (sample.losses, sample.premiums)
    )
    tables = close(*renamed, prior=prior)
    assert tables["movements"].empty and tables["runs"].prior_run_id.isna().all()
    assert "prior_not_comparable" in set(tables["review"].code)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "now"), [("2025-03-31", "2025-06-30"), ("2024-09-30", "2025-06-30")]
)
def test_a_part_earned_year_that_goes_to_plan_is_all_new_exposure(before, now):
    book = simulate([Line("auto", {"a": 4e8, "b": 3e8}, 0.7, 0, 0, 2e4)], origins=24)
    losses = book.losses.assign(origin=book.losses.origin.dt.year)
    losses = losses.groupby([*KEY, "valuation"], as_index=False).sum()
    prior = close(losses, book.premiums, before, development="quarter")
    tables = close(losses, book.premiums, now, prior, development="quarter")
    earning = (
        assert_ties_to_both_closes(tables, prior).xs(pd.Timestamp(before[:4]), level="origin").sum()
    )
    assert earning.new_exposure == approx(earning.ultimate - earning.prior_ultimate, rel=0.06)
    assert earning.expected_reported == approx(earning.actual_reported, rel=0.06)
    assert earning.expected_paid == approx(earning.actual_paid, rel=0.06)


@pytest.mark.slow
def test_a_shock_is_flagged_and_quiet_segments_seldom_are():
    book = simulate([Line("auto", {f"s{n}": 5e6 for n in range(40)})], origins=10, months=12)
    prior, losses = close(book.losses, book.premiums, BEFORE), book.losses.copy()
    cell = (losses.segment == "s7") & (losses.origin == "2022-01-01") & (losses.valuation == AS_OF)
    losses.loc[cell, "reported"] += 3e6
    review = close(losses, book.premiums, prior=prior)["review"]
    surprises = review[review.code.str.endswith("surprise")].sort_values("amount")
    assert surprises.iloc[-1][["segment", "code"]].tolist() == ["s7", "reported_surprise"]
    assert surprises.amount.iloc[-1] == approx(3e6, rel=0.2)
    assert len(surprises) <= 8
    large = review.query("code == 'large_movement'").set_index("segment")
    assert (large.amount.idxmax(), large.origin["s7"]) == ("s7", pd.Timestamp("2022-01-01"))
    assert large.amount["s7"] == approx(3e6, rel=0.05)


@pytest.mark.slow
def test_doubled_case_reserves_set_the_methods_apart():
    book = simulate([Line("auto", {f"s{n}": 5e6 for n in range(40)})], origins=10, months=12)
    losses = book.losses.copy()
    latest = (losses.segment == "s7") & (losses.valuation == AS_OF)
    losses.loc[latest, "reported"] += (losses.reported - losses.paid)[latest]
    review = close(losses, book.premiums)["review"]
    assert list(review.query("code == 'methods_disagree'").segment) == ["s7"]


@pytest.mark.slow
def test_releasing_an_override_is_judgement_and_nothing_else(tmp_path, sample, prior):
    (tmp_path / "j.toml").write_text(
        '[[ultimate]]\nline = "auto"\nsegment = "south"\norigin = 2024\nvalue = 8e6\n'
        'author = "Claims"\nreason = "A large claim"'
    )
    judged = close(
        sample.losses, sample.premiums, BEFORE, judgement={"source": tmp_path / "j.toml"}
    )
    plain, released = (
        close(sample.losses, sample.premiums, prior=each)["movements"][PARTS].sum()
        for each in (prior, judged)
    )
    override = released.prior_ultimate - plain.prior_ultimate
    assert released.judgement == approx(-override)
    assert released.re_estimation == approx(plain.re_estimation, abs=0.02 * override)


@pytest.mark.slow
def test_half_a_year_on_a_yearly_grid_is_expected_along_a_curve():
    book = simulate([Line("auto", {"a": 4e8, "b": 3e8}, 0.7, 0, 0, 2e4)], origins=32)
    losses = book.losses.assign(origin=book.losses.origin.dt.year)
    losses = losses.groupby([*KEY, "valuation"], as_index=False).sum()
    prior = close(losses, book.premiums, BEFORE)
    moved = close(losses, book.premiums, "2025-06-30", prior)["movements"]
    moved = moved.query("status == 'continuing'").select_dtypes(float).sum()
    assert moved.expected_reported == approx(moved.actual_reported, rel=0.06)
    assert moved.expected_paid == approx(moved.actual_paid, rel=0.06)
