"""The whole close, in process."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, assert_same_results, increments, with_conflict, write_book

import capecod
from capecod.data import SAMPLE_CLOSES, SAMPLE_CONFIG
from capecod.data.simulate import simulate
from capecod.results.tables import TABLES

ORIGIN = ["line", "segment", "origin"]


@pytest.fixture(scope="module")
def sample():
    return capecod.estimate(SAMPLE_CONFIG, as_of=SAMPLE_CLOSES[-1])


def test_the_sample_book_is_the_simulators():
    stored = pd.read_parquet(SAMPLE_CONFIG.with_name("losses.parquet"))
    assert stored.paid.sum() == simulate().losses.paid.sum()


def test_the_sample_reserve_is_near_the_simulated_truth(sample):
    both = sample["reserves"].merge(simulate().truth, on=ORIGIN, suffixes=("", "_true"))
    assert len(both) == 800
    # Its case reserves are distorted on purpose, and left for the reader to cure.
    is_distorted = (both.line == "workers_comp") & (both.segment == "south")
    assert set(sample["review"].query("code == 'case_adequacy_changed'").segment) == {"south"}
    lines = both[~is_distorted].groupby("line")[["unpaid", "paid", "ultimate_true"]].sum()
    np.testing.assert_allclose(lines.unpaid, lines.ultimate_true - lines.paid, rtol=0.1)


def test_tables_have_their_declared_columns_and_keys(sample):
    assert sample.keys() == TABLES.keys()
    for name, table in TABLES.items():
        assert list(sample[name]) == [column.name for column in table.columns]
        assert not sample[name].duplicated(list(table.key)).any(), name


def test_the_main_method_is_bornhuetter_ferguson_on_the_smoothed_ratio(sample):
    rows = (
        sample["estimates"]
        .query("method == 'kalman_cape_cod'")
        .query("line != 'liability' or segment != 'islands'")  # its a priori is judged
        .merge(sample["loss_ratios"], on=[*ORIGIN, "basis"])
        .merge(sample["reserves"][[*ORIGIN, "premium", "paid", "reported"]], on=ORIGIN)
        .set_index(["basis", *ORIGIN])
        .sort_index()
    )
    plain = rows.observed * rows.used_premium + rows.kalman * (rows.premium - rows.used_premium)
    # A large movement is added to both bases, in place of the average cost that is in `observed`.
    reported = rows.loc["reported"]
    added = reported.reported - reported.observed * reported.used_premium
    plain += np.tile(added, 2)
    # The reported estimate falls below both balances only as far as the paid one does.
    least = np.minimum(rows.loc["paid", ["paid", "reported"]].min(axis=1), plain["paid"])
    expected = pd.concat([plain["paid"], np.maximum(plain["reported"], least)])
    assert len(rows) == 1520
    np.testing.assert_allclose(rows.ultimate, expected, rtol=1e-12, atol=1e-9)


def test_payments_run_from_the_actual_to_the_ultimate(sample):
    paths = sample["projections"].sort_values("age").groupby(ORIGIN).paid
    reserves = sample["reserves"].set_index(ORIGIN).sort_index()
    assert (paths.first() == reserves.paid).all()
    np.testing.assert_allclose(paths.last(), reserves.ultimate, rtol=1e-12)
    np.testing.assert_allclose(reserves.ibnr, reserves.ultimate - reserves.reported)
    np.testing.assert_allclose(reserves.unpaid, reserves.ultimate - reserves.paid)


def test_textbook_methods_tie_to_chainladder_python(config, book):
    import chainladder as cl

    ours = capecod.estimate(config, AS_OF)["estimates"].query(
        "line == 'auto' and segment == 'west'"
    )
    cells = book.losses.merge(book.premiums).query("line == 'auto' and segment == 'west'")
    peer = cl.Triangle(
        cells, "origin", "valuation", ["paid", "reported", "premium"], cumulative=True
    )
    for basis in ("paid", "reported"):
        models = {
            "chain_ladder": cl.Chainladder().fit(peer[basis]),
            "cape_cod": cl.CapeCod().fit(
                peer[basis], sample_weight=peer["premium"].latest_diagonal
            ),
        }
        for method, model in models.items():
            found = ours[(ours.basis == basis) & (ours.method == method)].ultimate
            np.testing.assert_allclose(found, model.ultimate_.values.ravel(), rtol=1e-9)


@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_row_order_changes_nothing(tmp_path, book, amounts):
    losses = book.losses.assign(paid=book.losses.paid / 7, reported=book.losses.reported / 7)
    if amounts == "incremental":
        shares = (0.1, 0.2, 0.7)  # several inexact rows in each cell, so order could matter
        moves = increments(losses)
        losses = pd.concat(moves.assign(paid=moves.paid * share) for share in shares)
    results = [
        capecod.estimate(
            write_book(
                tmp_path / str(seed),
                losses.sample(frac=1, random_state=seed),
                book.premiums.sample(frac=1, random_state=seed),
                amounts,
            ),
            AS_OF,
        )
        for seed in (1, 2)
    ]
    assert_same_results(*results)


@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
@pytest.mark.slow
def test_nothing_after_the_as_of_date_matters(tmp_path, book, amounts):
    as_of = "2023-12-31"
    losses = book.losses if amounts == "cumulative" else increments(book.losses)
    later = losses.valuation > as_of
    known = write_book(
        tmp_path / "known", losses[~later], book.premiums[book.premiums.origin <= as_of], amounts
    )
    future = losses[later].assign(paid=-5e9)
    everything = pd.concat([losses, future, future.assign(line="new")])
    full = write_book(tmp_path / "full", everything, book.premiums, amounts)
    assert_same_results(
        capecod.estimate(known, as_of),
        capecod.estimate(full, as_of),
        but=("runs", "reconciliation"),
    )


def test_two_balances_for_one_cell_fail_that_segment_alone(tmp_path, book):
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums)
    with pytest.warns(UserWarning, match="auto/south: Origin 2018-01-01 has two different paid"):
        results = capecod.estimate(config, AS_OF)
    status = results["segment_status"].set_index(["line", "segment"]).status
    assert status[status != "ok"].to_dict() == {("auto", "south"): "failed"}
    assert results["runs"].status.item() == "partial"
    assert len(results["reserves"]) == 4 * 8


@pytest.mark.parametrize("basis", ["paid", "reported"])
def test_a_book_of_one_basis(tmp_path, book, basis):
    other = {"paid": "reported", "reported": "paid"}[basis]
    config = write_book(tmp_path, book.losses.drop(columns=other), book.premiums)
    reserves = capecod.estimate(config, AS_OF)["reserves"]
    assert reserves[other].isna().all()
    assert reserves[{"paid": "ibnr", "reported": "unpaid"}[basis]].isna().all()
    assert reserves.ultimate.sum() == pytest.approx(book.truth.ultimate.sum(), rel=0.05)


def test_thin_segments_get_a_reserve_and_a_finding(tmp_path, book):
    donor = book.losses.query("line == 'auto' and segment == 'west'")
    earned = book.premiums.query("line == 'auto' and segment == 'west'")
    losses = [
        donor.assign(segment="no premium"),
        donor.assign(segment="all zero", paid=0.0, reported=0.0),
        donor.tail(1).assign(segment="one origin"),
    ]
    premiums = [
        earned.assign(segment="no losses"),
        earned.assign(segment="all zero"),
        earned.tail(1).assign(segment="one origin"),
    ]
    config = write_book(
        tmp_path, pd.concat([book.losses, *losses]), pd.concat([book.premiums, *premiums])
    )
    results = capecod.estimate(config, AS_OF)
    newest = results["reserves"].query("origin.dt.year == 2025").set_index("segment")
    codes = results["findings"].groupby("segment").code.agg(set)
    assert np.isfinite(results["reserves"].ultimate).all()
    assert (newest.unpaid[["no premium", "no losses", "one origin"]] > 0).all()
    assert "no_premium" in codes["no premium"]
    assert "no_balance" in codes["no losses"]
    assert "no_losses" in codes["all zero"]
    assert "benchmark_pattern_used" in codes["one origin"]


def test_settings_for_a_line_and_a_segment(tmp_path, book):
    more = """
    [selection]
    paid_weight = 1.0
    [lines.auto.benchmark]
    paid = { shape = 1.1, scale = 30 }
    [lines.auto.segments.west.selection]
    method = "chain_ladder"
    """
    results = capecod.estimate(write_book(tmp_path, book.losses, book.premiums, more=more), AS_OF)
    scales = results["parameters"].query(
        "model == 'benchmark' and basis == 'paid' and parameter == 'scale'"
    )
    assert (scales.value == 30).tolist() == [True, False]
    both = results["reserves"].merge(results["estimates"].query("basis == 'paid'"), on=ORIGIN)
    newest = both[(both.origin == "2025-01-01") & np.isclose(both.ultimate_x, both.ultimate_y)]
    assert newest.query("method == 'chain_ladder'").segment.tolist() == ["west"]
    assert len(newest.query("method == 'kalman_cape_cod'")) == 4
