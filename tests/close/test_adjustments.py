"""On-levelling, trend and capping, each against an example worked by hand."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, close_here, write_book

import capecod
from capecod.adjustments import on_level_factors
from capecod.close.replay import recompute
from capecod.development import GrowthCurve
from capecod.store.layout import Store

NAMES = {"line": "auto", "segment": "all"}
YEARS = pd.date_range("2020", periods=6, freq="YS")


def exact_book(folder, ultimates, more="", **premium_columns):
    """Losses that follow one curve exactly, on a premium of 1,000 a year."""
    share = GrowthCurve(1.3, 20.0).share_emerged
    losses = pd.DataFrame(
        NAMES | {"origin": year, "valuation": end, "paid": ultimate * share(12 * lag)[0]}
        for year, ultimate in zip(YEARS, ultimates, strict=True)
        for lag, end in enumerate(pd.date_range(year, AS_OF, freq="YE"), 1)
    )
    premiums = pd.DataFrame(NAMES | {"origin": YEARS, "premium": 1000.0} | premium_columns)
    return write_book(folder, losses, premiums, more=more)


@pytest.mark.parametrize(
    ("term", "shares"),
    [(12, [1 / 8, 7 / 8, 1]), (6, [1 / 4, 1, 1]), (24, [1 / 16, 1 / 2, 15 / 16])],
)
def test_the_parallelogram(term, shares):
    """A 10% rise on 1 July: the share of each year's earnings at the new rate is a known area."""
    factors = on_level_factors([0, 12, 24], [12, 24, 36], [6], [0.1], term)
    assert factors == pytest.approx([1.1 / (1 + 0.1 * share) for share in shares])


def test_several_changes_against_policies_written_day_by_day():
    written = np.arange(-9, 36, 0.01) + 0.005
    rate = np.where(written > 4.5, 1.08, 1) * np.where(written > 14, 0.95, 1)
    earned = np.clip(np.minimum(written + 9, 15) - np.maximum(written, 12), 0, None)
    [factor] = on_level_factors([12], [15], [14, 4.5], [-0.05, 0.08], term=9)
    assert factor == pytest.approx(1.08 * 0.95 / np.average(rate, weights=earned), rel=1e-5)


@pytest.mark.parametrize("given", ["history", "factors"])
def test_a_rate_rise_is_not_mistaken_for_drift(tmp_path, given):
    factors = np.array([1.25, 1.25, 1.25, 1.25 / 1.03125, 1.25 / 1.21875, 1])
    (tmp_path / "rates.csv").write_text(
        "line,effective,change\nauto,2023-07-01,0.25\nauto,2026-01-01,0.5\nhome,2022-01-01,0.1\n"
    )
    if given == "history":
        config = exact_book(tmp_path, 600 * factors, '[rate_changes]\nsource = "rates.csv"')
    else:
        config = exact_book(tmp_path, 600 * factors, on_level_factor=factors)
    results = capecod.estimate(config, AS_OF)
    ratios = results["loss_ratios"]
    assert results["premiums"].on_level_factor.tolist() == pytest.approx(factors)
    assert ratios.kalman.tolist() == pytest.approx([0.6] * 6, rel=1e-4)
    assert ratios.a_priori.tolist() == pytest.approx(0.6 * factors, rel=1e-4)
    emerged = GrowthCurve(1.3, 20.0).share_emerged(range(72, 0, -12))
    assert ratios.used_premium.tolist() == pytest.approx(1000 * factors * emerged, rel=1e-4)
    assert results["reserves"].ultimate.tolist() == pytest.approx(600 * factors, rel=1e-4)
    assert ("rate_change_unused" in set(results["findings"].code)) == (given == "history")


def test_trend_is_taken_out_and_put_back(tmp_path):
    ultimates = 700 * (1.08 / 1.02) ** np.arange(-5, 1)
    config = exact_book(tmp_path, ultimates, "[trend]\nloss = 0.08\npremium = 0.02")
    results = capecod.estimate(config, AS_OF)
    assert results["loss_ratios"].observed.tolist() == pytest.approx([0.7] * 6, rel=1e-4)
    assert results["reserves"].ultimate.tolist() == pytest.approx(ultimates, rel=1e-4)
    indicated = results["indications"].query("method == 'gerber_jones'").loss_ratio.item()
    assert indicated == pytest.approx(0.7 * 1.08 / 1.02, rel=1e-4)


def claims(amounts):
    payments = pd.DataFrame(
        [
            ("A", "2024-02-01", "2024-06-01", 80.0),
            ("A", "2024-02-01", "2025-03-01", 70.0),  # 150 to date: 50 over the cap
            ("B", "2024-05-01", "2024-09-01", 130.0),
            ("B", "2024-05-01", "2025-09-01", -20.0),  # a recovery comes off the excess first
            ("C", "2025-05-01", "2025-09-01", 60.0),
            ("D", "2025-06-01", "2025-10-01", 90.0),
        ],
        columns=["claim", "origin", "valuation", "paid"],
    ).assign(**NAMES)
    if amounts == "incremental":
        return payments
    to_date = payments.groupby("claim").paid.cumsum()
    return payments.assign(paid=to_date, valuation=payments.valuation.str[:4] + "-12-31")


@pytest.mark.parametrize("amounts", ["incremental", "cumulative"])
@pytest.mark.slow
def test_claims_are_capped_and_the_excess_is_loaded_back(tmp_path, amounts):
    premiums = pd.DataFrame(NAMES | {"origin": YEARS[-2:], "premium": 1000.0})
    more = "[large_losses]\ncap = 100\nload = 0.2\n[benchmark]\npaid = { shape = 1, scale = 12 }"
    config = write_book(tmp_path, claims(amounts), premiums, amounts, more=more)
    results = capecod.estimate(config, AS_OF)
    assert results["triangles"].paid.tolist() == [210, 260, 150]
    assert results["triangles"].paid_excess.tolist() == [30, 60, 0]
    reserves = results["reserves"]
    assert reserves.paid.tolist() == [260, 150]
    ladder = results["estimates"].query("method == 'chain_ladder'")
    assert (ladder.ultimate - ladder.excess).tolist() == pytest.approx([200, 150 * 200 / 180])
    # Three cells cannot set the excess's own speed, so it follows the benchmark.
    *emerged, last = GrowthCurve(1, 12, 10).share_emerged([24, 12, 240])
    to_come = 0.2 * (reserves.ultimate - reserves.excess) * (1 - np.array(emerged) / last)
    assert reserves.excess.tolist() == pytest.approx((to_come + [60, 0]).tolist())  # noqa: RUF005
    indicated = results["parameters"].query("parameter == 'indicated_load'").value.item()
    assert indicated == pytest.approx(60 / 350)
    assert recompute(Store(tmp_path / "results"), close_here(config, tmp_path / "results")) == []


def test_a_cap_needs_claims(tmp_path):
    with pytest.raises(capecod.CapecodError, match="applies to single claims"):
        capecod.estimate(exact_book(tmp_path, [600] * 6, "[large_losses]\ncap = 100"), AS_OF)
