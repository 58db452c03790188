"""Cash flows, their present value and the risk adjustment, against calculations by hand."""

import numpy as np
import pytest
from books import AS_OF, with_conflict, write_book
from pytest import approx

import capecod
from capecod.data.claims import Process, simulate_claims

KEY = ["line", "segment"]


@pytest.fixture
def close(tmp_path, book):
    def run(more="", losses=book.losses):
        return capecod.estimate(write_book(tmp_path, losses, book.premiums, more=more), AS_OF)

    return run


def test_cash_flows_are_the_projections_by_calendar_year(close, book):
    stale = (book.losses.origin == "2023-01-01") & (book.losses.valuation == AS_OF)
    tables = close(losses=book.losses[~stale])
    paths = tables["projections"].sort_values("age")
    year = (paths.origin.dt.year + paths.age // 12 - 1).clip(lower=2026)
    by_hand = paths.groupby([*KEY, "origin"]).paid.diff().groupby(year).sum()
    flows = tables["cash_flows"]
    assert flows.groupby("valuation").payments.sum().to_numpy() == approx(by_hand, abs=1e-5)
    assert str(flows.valuation.min().date()) == "2026-12-31"
    assert flows.payments.sum() == approx(tables["reserves"].unpaid.sum())
    assert flows.discounted_payments.isna().all()


def test_a_rate_and_a_curve_discount_monthly_payments_from_mid_month():
    history, as_of = simulate_claims(Process(years=3), lines=2), "2025-12-31"
    config = {
        "losses": {"amounts": "incremental"},
        "premiums": {},
        "calendar": {"origin": "year", "development": "month"},
        "discount": {"rate": 0.05},
        "lines": {"line 1": {"discount": {"rate": [[1, 0.02], [2, 0.04]]}}},
    }
    frames = {"losses": history.losses(as_of), "premiums": history.premiums(as_of)}
    tables = capecod.estimate(config, as_of, **frames)
    factors = (
        tables["cash_flows"].sort_values(["line", "valuation"]).groupby("line").discount_factor
    )
    years = np.array([5.5, 17.5, 29.5]) / 12
    rates = np.array([[0.05] * 3, [0.02, 0.02 * years[1], 0.04]])
    assert factors.nth([5, 17, 29]).tolist() == approx(((1 + rates) ** -years).ravel())
    book = tables["provisions"].query("line.isna()").iloc[0]
    assert book.discounted_unpaid == approx(tables["cash_flows"].discounted_payments.sum())


def test_the_provision_is_the_discounted_percentile(close):
    tables = close("[discount]\nrate = 0.05\n[risk_adjustment]\nconfidence = 0.9")
    ranges = tables["ranges"].query("horizon == 'ultimate' and percentile == 90")
    both = tables["provisions"].merge(ranges, on=KEY)
    assert len(both) == 5 + 2 + 1
    np.testing.assert_allclose(both.provision, both.amount * both.discounted_unpaid / both.unpaid)
    assert both.query("line.isna()").risk_adjustment.item() < both.dropna().risk_adjustment.sum()


def test_no_total_leaves_a_segment_out(close, book):
    with pytest.warns(UserWarning, match="failed"):
        provisions = close(losses=with_conflict(book.losses))["provisions"]
    assert provisions[provisions.segment.isna()].line.tolist() == ["home"]
    assert close(losses=book.losses.drop(columns="paid"))["provisions"].empty


@pytest.mark.parametrize("rate", ["4", "[[2, 0.04], [1, 0.03]]", "[]", "[0.04]"])
def test_a_bad_rate_is_refused(close, rate):
    with pytest.raises(capecod.CapecodError, match=r"discount\.rate"):
        close(f"[discount]\nrate = {rate}")
