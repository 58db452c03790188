"""Underwriting years, against Clark's policy-year formulas and against simulated claims."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import capecod
from capecod.accident_date import average_accident_month, incurred_share
from capecod.adjustments.premium import premium_factors
from capecod.data.claims import Process, simulate_claims

SHAPE, SCALE, PREMIUM, RATIO = 1.3, 18.0, 1e6, 0.6


def config(amounts="cumulative", origin="year", development="year", **more):
    calendar = {"origin": origin, "development": development}
    return {
        "losses": {"amounts": amounts},
        "calendar": calendar,
        "exposure": {"origins": "underwriting"},
    } | more


def exposed(age):
    """Clark (2003), appendix B: annual policies, written evenly over a year."""
    return (age / 12) ** 2 / 2 if age <= 12 else 1 - max(2 - age / 12, 0) ** 2 / 2


def emerged(age):
    since = (
        age / 3 if age <= 12 else (age - 12 + (24 - age) * (1 - exposed(age)) / 3) / exposed(age)
    )
    return exposed(age) * -np.expm1(-((since / SCALE) ** SHAPE))


def noise_free(month, growth=1.0):
    """Ten years, valued in this month of each. Gives the losses and the premiums."""
    cells = [
        (origin, pd.Period(f"{year}-{month}").end_time.date(), 12 * (year - origin) + month)
        for origin in range(2016, 2026)
        for year in range(origin, 2026)
    ]
    losses = pd.DataFrame(cells, columns=["origin", "valuation", "months"])
    losses["paid"] = (
        RATIO * PREMIUM * growth ** (losses.origin - 2025) * losses.pop("months").map(emerged)
    )
    premiums = pd.DataFrame(
        {"origin": range(2016, 2026), "premium": [PREMIUM] * 9 + [PREMIUM * month / 12]}
    )
    return losses, premiums


@pytest.mark.parametrize(("months", "term"), [(12, 12), (3, 12), (12, 6), (12, 36), (1, 0.5)])
def test_the_spread_of_accidents_is_that_of_its_definition(months, term):
    def density(at):
        return max(min(at, months) - max(at - term, 0), 0) / (months * term)

    for age in (1, 7, 12, 20, 60):
        kinks = [each for each in (months, term, months + term) if each < age]
        share = quad(density, 0, age, points=kinks)[0]
        mean = quad(lambda at: at * density(at), 0, age, points=kinks)[0] / share
        assert incurred_share(age, months, term) == pytest.approx(share)
        assert average_accident_month(age, months, term) == pytest.approx(mean)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("month", "as_of"), [(12, "2025-12-31"), (9, "2025-09-30"), (3, "2025-03-31")]
)
def test_noise_free_years_give_back_their_curve_ultimate_and_unearned_part(month, as_of):
    losses, premiums = noise_free(month)
    tables = capecod.estimate(config(), as_of, losses=losses, premiums=premiums)
    curve = tables["parameters"].query("model == 'benchmark'").set_index("parameter").value
    assert (curve["shape"], curve["scale"]) == pytest.approx((SHAPE, SCALE), rel=1e-4)
    ultimate = RATIO * premiums.premium
    assert tables["reserves"].ultimate.tolist() == pytest.approx(ultimate.tolist(), rel=1e-3)
    incurred = [RATIO * PREMIUM * exposed(12 * (2025 - year) + month) for year in premiums.origin]
    assert tables["reserves"].unearned.tolist() == pytest.approx(
        (ultimate - incurred).tolist(), rel=1e-3, abs=1e-6
    )
    assert tables["cash_flows"].payments.sum() == pytest.approx(tables["reserves"].unpaid.sum())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("as_of", "origin", "changes"),
    [
        ("2025-12-31", "year", {}),
        ("2025-06-30", "year", {"growth": 0.15}),
        ("2025-09-30", "quarter", {"policy_months": 6, "years": 6}),
    ],
)
def test_simulated_claims_have_no_bias(as_of, origin, changes):
    process = replace(Process(claims=2000, size_spread=0.8, policy_months=12), **changes)
    history, month = simulate_claims(process, lines=40), as_of[:7]
    settings = config(
        "incremental", origin, "quarter", on_level={"policy_months": process.policy_months}
    )
    reserves = capecod.estimate(
        settings, as_of, losses=history.losses(month), premiums=history.premiums(month)
    )["reserves"]
    now = np.datetime64(month).astype(int)
    later = history.transactions.query(f"accident <= {now} < occurred").paid.sum()
    assert reserves.unpaid.sum() == pytest.approx(history.unpaid(month).sum(), rel=0.03)
    assert reserves.unearned.sum() == pytest.approx(later, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("newest", [[1] * 9 + [20, 1, 1], [1] * 3 + [0] * 9, [1] * 6 + [2] * 6])
def test_each_year_has_its_own_months_of_writing(newest):
    starts = np.arange(np.datetime64("2016-01"), np.datetime64("2026-01"))
    written = 1000.0 * np.array(([20] + [1] * 11) * 9 + newest)
    delays = (np.arange(240) + 0.5) / 20 + 0.5  # to the accident, from the month's start

    def share(ages):
        return -np.expm1(-((np.maximum(ages[:, None] - delays, 0) / SCALE) ** SHAPE)).mean(axis=1)

    ages = {
        year: (np.datetime64(f"{year + 1}-01") - starts).astype(int) for year in range(2016, 2026)
    }
    cells = pd.concat(
        pd.DataFrame(
            {
                "origin": 1970 + starts.astype(int) // 12,
                "valuation": year,
                "paid": RATIO * written * share(age),
            }
        )
        for year, age in ages.items()
    )
    losses = (
        cells.query("origin <= valuation").groupby(["origin", "valuation"], as_index=False).sum()
    )
    premiums = pd.DataFrame({"origin": starts.astype(str), "premium": written})
    found = capecod.estimate(config(), "2025-12-31", losses=losses, premiums=premiums)[
        "reserves"
    ].iloc[-1]
    unearned = RATIO * written @ (delays > ages[2025][:, None]).mean(axis=1)
    assert (found.ultimate, found.unearned) == pytest.approx(
        (RATIO * written[-12:].sum(), unearned), rel=0.03
    )


def test_premium_by_month_of_inception_is_projected_month_by_month():
    losses, _ = noise_free(3)
    starts = np.arange(np.datetime64("2016-01"), np.datetime64("2025-04"))
    rows = [
        (
            str(start),
            f"{year}-03",
            (20 if start.astype(int) % 12 == 0 else 1) * 3e4 * min(0.5 + age / 30, 1),
        )
        for start in starts
        for year in range(2016, 2026)
        if (age := (np.datetime64(f"{year}-04") - start).astype(int)) > 0
    ]
    premiums = pd.DataFrame(rows, columns=["origin", "valuation", "premium"])
    tables = capecod.estimate(
        config(premiums={"amounts": "cumulative"}), "2025-03-31", losses=losses, premiums=premiums
    )
    assert tables["premiums"].premium.tolist() == pytest.approx([31 * 3e4] * 9 + [22 * 3e4])


def test_written_premium_is_on_levelled_by_its_date_and_a_season_moves_what_is_unearned():
    losses, premiums = noise_free(12)
    changes = pd.DataFrame({"effective": ["2024-07-01"], "change": [0.1]})
    winter = config(seasons={"profile": [4, 0, 0, 0]})
    tables = capecod.estimate(
        winter, "2025-12-31", losses=losses, premiums=premiums, rate_changes=changes
    )
    assert tables["premiums"].on_level_factor.tolist()[-3:] == pytest.approx([1.1, 1.1 / 1.05, 1])
    # Only policies that start by March have any of the year's winter, on average a half.
    newest = tables["reserves"].iloc[-1]
    expected = (newest.ultimate - newest.paid) / (1 - tables["patterns"].selected[0])
    assert newest.unearned / expected == pytest.approx(1 - 0.25 / 2, abs=0.01)


def test_premium_is_projected_from_its_own_triangle():
    losses, _ = noise_free(12)
    booked = {0: 0.8, 1: 0.97}
    years = pd.to_datetime(losses.valuation).dt.year - losses.origin
    losses["premium"] = PREMIUM * years.map(booked).fillna(1)
    tables = capecod.estimate(config(), "2025-12-31", losses=losses)
    assert tables["premiums"].premium.tolist() == pytest.approx([PREMIUM] * 10)
    assert tables["premiums"].premium_to_date.tolist()[-2:] == pytest.approx([0.97e6, 0.8e6])
    assert tables["reserves"].ultimate.tolist() == pytest.approx([RATIO * PREMIUM] * 10, rel=1e-3)


def test_a_part_written_year_is_projected_only_for_what_is_written():
    ages = np.array([[9, 21, 33], [-3, 9, 21], [-15, -3, 9]])
    balances = np.array([[60, 95, 100], [0, 60, 95], [0, 0, 60.0]])
    assert premium_factors(balances, ages, 12) * balances[:, -1] == pytest.approx([100, 100, 75])


def test_report_years_are_reserved_as_accident_years_and_a_header_is_questioned():
    losses, premiums = noise_free(12)
    plain = {key: value for key, value in config().items() if key != "exposure"}
    plain["losses"] = plain["losses"] | {"columns": {"origin": "Report Year"}}
    given = {"losses": losses.rename(columns={"origin": "Report Year"}), "premiums": premiums}
    unsaid, said = (
        capecod.estimate(each, "2025-12-31", **given)
        for each in (plain, plain | {"exposure": {"origins": "report"}})
    )
    assert said["reserves"].ultimate.tolist() == unsaid["reserves"].ultimate.tolist()
    assert not said["reserves"].unearned.any()
    assert set(unsaid["findings"].code) - set(said["findings"].code) == {"origins_in_doubt"}
