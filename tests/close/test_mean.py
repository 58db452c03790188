"""The mean, the one-year change and the assumptions of the ranges."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

import capecod
from capecod.data.claims import KEY, Process, simulate_claims
from capecod.reserving.calendar import correlation_between
from capecod.reserving.distribution import mean_above_median, percentiles_of

AS_OF = "2025-12-31"
USUAL = Process(claims=300, years=8)
SEGMENTS = {"large": USUAL, "middle": replace(USUAL, claims=100), "thin": replace(USUAL, claims=4)}
MEAN = {"selection": {"measure": "mean"}, "discount": {"rate": 0.03}}


def close(book, as_of=AS_OF, prior=None, drop=(), **more):
    calendar = {"origin": "year", "development": "year"}
    config = {"losses": {"amounts": "incremental"}, "premiums": {}, "calendar": calendar}
    frames = {
        "losses": book.losses(as_of).drop(columns=list(drop)),
        "premiums": book.premiums(as_of),
    }
    return capecod.estimate(config | {"kalman": {"bags": 0}} | more, as_of, prior=prior, **frames)


def at(tables, name="uncertainty", horizon="ultimate"):
    rows = tables[name].fillna(dict.fromkeys(KEY, ""))
    return (
        (rows[rows.horizon == horizon] if "horizon" in rows else rows).set_index(KEY).sort_index()
    )


@pytest.fixture(scope="module")
def book():
    return simulate_claims(SEGMENTS, lines=2)


@pytest.fixture(scope="module")
def median(book):
    return close(book)


@pytest.fixture(scope="module")
def mean(book):
    return close(book, **MEAN)


@pytest.mark.parametrize("skew", [0.05, 0.3, 0.6])
def test_the_mean_and_the_error_are_those_of_the_percentiles(skew):
    z = np.linspace(-8, 8, 4001)
    amounts = percentiles_of(10.0, 3.0, 100 * stats.norm.cdf(z), skew)[0]
    mean = integrate.trapezoid(amounts * stats.norm.pdf(z), z)
    variance = integrate.trapezoid((amounts - mean) ** 2 * stats.norm.pdf(z), z)
    assert mean == approx(10 + mean_above_median(3.0, skew), rel=1e-5)
    assert variance == approx(9, rel=1e-3)


@pytest.mark.parametrize("horizon", ["ultimate", "last_age", "one_year", "one_year_change"])
def test_means_add_up_from_segments_to_the_book(median, horizon):
    means = at(median, horizon=horizon)["mean"]
    segments = means.drop("", level="segment")
    lines = segments.groupby("line").sum()
    assert list(means.xs("", level="segment")) == approx([lines.sum(), *lines])
    assert (segments > at(median, horizon=horizon)["selected"][segments.index]).all()


def test_booking_the_mean_moves_the_reserve_and_not_the_distribution(median, mean):
    expected = at(median)["mean"]
    assert list(at(median, "provisions")["mean"]) == approx(list(expected))
    assert list(at(mean, "provisions").unpaid) == approx(list(expected))
    assert list(at(mean, "ranges").amount) == approx(list(at(median, "ranges").amount))
    for table, column in (("reserves", "unpaid"), ("cash_flows", "payments")):
        booked = mean[table].groupby(KEY)[column].sum()
        assert list(booked) == approx(list(expected[booked.index]))
    assert list(mean["reserves"].indicated_ultimate) == list(mean["reserves"].ultimate)
    assert at(mean, horizon="one_year_change")["mean"].abs().max() < 1e-6


def test_the_risk_adjustment_runs_from_the_booked_mean(mean):
    provisions, percentile = at(mean, "provisions"), at(mean, "ranges").query("percentile == 75")
    discount = provisions.discounted_unpaid / provisions.unpaid
    margin = (percentile.amount - provisions["mean"]).clip(0) * discount
    assert list(provisions.risk_adjustment) == approx(list(margin)) and margin.any()


def test_movements_run_between_booked_means(book, mean):
    later = close(book, "2026-12-31", mean, **MEAN)
    moved = later["movements"]
    assert moved.prior_ultimate.sum() == approx(mean["reserves"].ultimate.sum())
    assert moved.expected_paid.sum() == approx(
        mean["cash_flows"].query("valuation <= '2026-12-31'").payments.sum()
    )
    assert not moved.judgement.any()


@pytest.mark.parametrize("measure", ["median", "mean"])
def test_an_override_is_booked_as_it_is_and_moves_no_other_origin(
    book, median, tmp_path, request, measure
):
    (tmp_path / "judgement.toml").write_text(
        '[[ultimate]]\nline = "line 0"\nsegment = "large"\norigin = 2025\nvalue = 9e6\n'
        'author = "Reserving"\nreason = "Known"\n'
    )
    judgement = {"source": str(tmp_path / "judgement.toml")}
    plain = request.getfixturevalue(measure)
    tables = close(book, judgement=judgement, selection={"measure": measure})
    reserves = tables["reserves"].query("line == 'line 0' and segment == 'large'")
    assert reserves.ultimate.iloc[-1] == 9e6
    assert (tables["reserves"].ultimate != plain["reserves"].ultimate).sum() == 1
    after, before = (at(each).loc["line 0", "large"] for each in (tables, plain))
    assert after[measure] == approx(reserves.unpaid.sum())
    raised = 9e6 - median["reserves"].ultimate[reserves.index[-1]]
    assert after.standard_error == approx(np.hypot(before.standard_error, raised / 2))
    assert after["skew"] == before["skew"]


def test_the_excess_of_an_uncertain_tail_is_paid_in_the_tail():
    slow = simulate_claims(replace(USUAL, report_months=18, settle_months=48), lines=3)
    median, mean = close(slow, drop=["reported"]), close(slow, drop=["reported"], **MEAN)
    for horizon in ("one_year", "last_age"):
        expected = at(median, horizon=horizon)["mean"]
        assert list(at(mean, horizon=horizon).selected) == approx(list(expected), rel=1e-4)
    first_year = mean["cash_flows"].query("valuation <= '2026-12-31'").payments.sum()
    assert first_year == approx(at(median, horizon="one_year")["mean"]["", ""], rel=1e-4)


def test_the_one_year_change_is_the_whole_error_if_all_is_paid_within_a_year():
    tables = close(simulate_claims(replace(USUAL, report_months=0.3, settle_months=0.7), lines=3))
    change, whole = (at(tables, horizon=h).standard_error for h in ("one_year_change", "ultimate"))
    assert list(change) == approx(list(whole), rel=0.03)


def test_a_segment_without_a_claim_can_still_have_one():
    book = simulate_claims(SEGMENTS | {"empty": replace(USUAL, claims=0.3)})
    book = replace(book, transactions=book.transactions.query("segment != 'empty'"))
    tables = close(book)
    worst = at(tables, "ranges").query("percentile == 99.5").amount["line 0", "empty"]
    assert USUAL.severity < worst < 30 * USUAL.severity
    assert at(tables)["mean"]["line 0", "empty"] > 0


def test_a_line_of_one_segment_has_its_distribution():
    ranges = at(close(simulate_claims(USUAL)), "ranges").reset_index()
    amounts = ranges.pivot(index="percentile", columns=KEY, values="amount").to_numpy()
    assert amounts == approx(amounts[:, [0, 0, 0]])


def test_given_assumptions_are_used_and_recorded(book):
    ranges = {"model_error": 0.3, "correlation_within": 0.4, "correlation_between": 0.2}
    lines = {"line 1": {"ranges": {"correlation_within": 1, "model_error": 0}}}
    rows = at(close(book, ranges=ranges, lines=lines))
    errors = rows.standard_error
    for line, correlation in (("line 0", 0.4), ("line 1", 1), ("", 0.2)):
        parts = errors[line].drop("") if line else errors.xs("", level="segment").drop("")
        matrix = np.where(np.eye(len(parts)), 1, correlation)
        assert errors[line, ""] == approx(np.sqrt(parts @ matrix @ parts))
        assert rows.correlation[line, ""] == approx(correlation)
    assert list(rows.model_error.dropna()) == [0.3] * 3 + [0] * 3
    assert (rows.model_standard_error >= 0.3 * rows.selected)["line 0"].drop("").all()


def test_shocks_and_their_correlation_are_measured():
    def measured(shock, correlation):
        segments = dict.fromkeys("ab", replace(USUAL, claims=2000, size_spread=0.6, shock=shock))
        tables = close(simulate_claims(segments, 5, correlation=correlation))
        return at(tables).model_error.mean(), at(tables).correlation["", ""]

    calm, apart, together = measured(0, 0), measured(0.1, 0), measured(0.1, 1)
    assert apart[0] > 1.5 * calm[0]
    assert apart[1] < 0.3 and together[1] > 0.7
    assert correlation_between(np.zeros((1, 10))) == 0.4


@pytest.mark.slow
def test_the_one_year_change_holds_against_closing_again():
    book = simulate_claims(replace(USUAL, shock=0.05), lines=120)
    now, later = close(book), close(book, "2026-12-31")
    before, after = (
        each["reserves"].query("origin <= @AS_OF").groupby(KEY).ultimate.sum()
        for each in (now, later)
    )
    ranges = at(now, "ranges", "one_year_change")
    low, high = (ranges.query("percentile == @p").amount[before.index] for p in (5, 95))
    assert 0.82 <= pd.Series(after - before).between(low, high).mean() <= 0.97
    assert (at(now, horizon="one_year_change").standard_error < at(now).standard_error).all()
