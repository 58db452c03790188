"""A segment of a few claims, alone in its line, is reserved within reason or put up for review."""

import numpy as np
import pandas as pd
import pytest

import capecod

CONFIG = {
    "losses": {"amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
OLD_CLAIMS = [(2015, 2017, 2017, 4000), (2017, 2019, 2019, 9000), (2019, 2023, 2023, 3500)]


def close(claims, premium, bases=("paid", "reported")):
    """Each claim is its origin, the years of its report and its payment, and its amount."""

    def total(origin, year, event):
        return sum(each[3] for each in claims if each[0] == origin and each[event] <= year)

    rows = [
        (f"{origin}-01-01", f"{year}-12-31", total(origin, year, 2), total(origin, year, 1))
        for origin in range(2015, 2025)
        for year in range(origin, 2025)
    ]
    losses = pd.DataFrame(rows, columns=["origin", "valuation", "paid", "reported"])
    premiums = losses[["origin"]].drop_duplicates().assign(premium=premium)
    given = losses[["origin", "valuation", *bases]]
    return capecod.estimate(CONFIG, "2024-12-31", losses=given, premiums=premiums)


def test_a_claim_that_dwarfs_the_others_is_set_aside_and_flagged():
    found = close([*OLD_CLAIMS, (2023, 2024, 2024, 2e6)], 30_000, ["paid"])
    assert found["reserves"].large.sum() > 1.99e6
    assert "large_movement" in set(found["review"].code)


def test_the_losses_of_a_far_larger_origin_are_no_large_claim():
    premium = np.where(np.arange(10) == 8, 2e7, 30_000)
    found = close([*OLD_CLAIMS, (2023, 2024, 2024, 1e6)], premium, ["paid"])
    assert found["reserves"].large.iloc[8] == 0


def test_one_old_claim_that_is_still_open_does_not_set_the_paid_tail():
    found = close([(2016, 2018, 2099, 17_000), (2023, 2024, 2024, 30_000)], 15_000)
    assert found["tails"]["tail"].max() < 2


def test_a_reserve_beyond_all_the_premium_is_flagged():
    claims = [(year, year, year + lag, 2000) for year in range(2015, 2025) for lag in range(5)]
    for premium, is_flagged in ((15_000, False), (1_500, True)):
        found = close(claims, premium, ["paid"])
        assert found["reserves"].unpaid.sum() == pytest.approx(20_000, rel=0.15)
        assert ("reserve_out_of_scale" in set(found["review"].code)) == is_flagged


def test_payments_that_always_start_in_the_third_year_are_flagged():
    claims = [(year, year, year + 2, 10_000 + year % 7 * 900) for year in range(2015, 2025)]
    assert "late_start" in set(close(claims, 15_000, ["paid"])["review"].code)
    assert "late_start" not in set(close(OLD_CLAIMS, 3000, ["paid"])["review"].code)
