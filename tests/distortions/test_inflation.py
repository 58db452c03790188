"""Explicit inflation against a closed form, and each sensitivity against a close of its own."""

import numpy as np
import pandas as pd
import pytest
from books import AS_OF

import capecod
from capecod.config.sensitivities import SCENARIOS

pytestmark = pytest.mark.slow

YEARLY = {
    "losses": {"amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
SHARES = np.array([0.3, 0.3, 0.2, 0.12, 0.08, 0, 0, 0])
YEARS = np.arange(2015, 2040)


def inflating(future):
    """Steady real losses under 2% inflation with a spike, then `future`. And what is unpaid."""
    rates = np.select([YEARS > 2025, YEARS >= 2024, YEARS >= 2022], [future, 0.02, 0.12], 0.02)
    index = (1 + rates).cumprod()
    average = (
        index * (1 - 1 / (1 + rates)) / np.log1p(rates + 1e-12)
        if future
        else index / np.sqrt(1 + rates)
    )
    rows, unpaid = [], []
    for origin in range(2018, 2026):
        at = origin - 2015
        paid = (1000 * SHARES * average[at : at + 8]).cumsum()
        case = 800 * (1 - SHARES.cumsum()) * index[at : at + 8]
        rows += [
            (origin, origin + k, paid[k], paid[k] + case[k], 1500 * average[at])
            for k in range(2026 - origin)
        ]
        unpaid.append(paid[-1] - paid[2025 - origin])
    losses = pd.DataFrame(rows, columns=["origin", "valuation", "paid", "reported", "premium"])
    return {"losses": losses, "inflation": pd.DataFrame({"date": YEARS, "index": index})}, unpaid


@pytest.mark.parametrize("future", [0.0, 0.06])
@pytest.mark.parametrize("method", ["development", "kalman_cape_cod"])
def test_real_development_and_future_inflation(future, method):
    given, unpaid = inflating(future)
    config = YEARLY | {"inflation": {"future": future}, "selection": {"method": method}}
    tables = capecod.estimate(config, AS_OF, **given)
    assert tables["reserves"].unpaid.sum() == pytest.approx(
        sum(unpaid), rel=0.002 if method == "development" else 0.02
    )
    assert tables["cash_flows"].payments.sum() == pytest.approx(tables["reserves"].unpaid.sum())
    flows = tables["cash_flows"].payments
    assert flows[3] / flows[0] == pytest.approx(0.08 / 0.7 * (1 + future) ** 3, rel=0.03)
    plain = capecod.estimate(YEARLY, AS_OF, losses=given["losses"])
    textbook = (
        each["estimates"].query("method == 'chain_ladder'").ultimate.tolist()
        for each in (tables, plain)
    )
    assert next(textbook) == next(textbook)
    assert "calendar_effect" not in set(tables["review"].code)


def test_a_trend_is_not_added_to_the_index():
    given, _ = inflating(0.0)
    given["losses"]["premium"] = 1500
    config = YEARLY | {"inflation": {"future": 0.0}, "trend": {"loss": 0.05}}
    tables = capecod.estimate(config, AS_OF, **given)
    observed = tables["loss_ratios"].query("basis == 'paid'").observed
    prices = 1.02**5 * 1.12**2  # from 2018 to 2025
    assert observed.iloc[0] / observed.iloc[-1] == pytest.approx(1.05**7 / prices, rel=2e-3)


def test_a_change_of_the_assumption_is_shown_apart():
    given, _ = inflating(0.03)
    prior = capecod.estimate(
        YEARLY | {"inflation": {"future": [0.02, 0.03]}}, "2024-12-31", **given
    )
    same, higher = (
        capecod.estimate(YEARLY | {"inflation": {"future": rate}}, AS_OF, **given, prior=prior)[
            "movements"
        ][:-1]
        for rate in (0.03, 0.05)
    )
    assert not same.inflation.any()
    assert higher.inflation.sum() == pytest.approx(
        (higher.ultimate - same.ultimate).sum(), rel=0.05
    )
    parts = higher[
        ["prior_ultimate", "new_exposure", "experience", "re_estimation", "judgement", "inflation"]
    ]
    assert parts.sum(axis=1).tolist() == pytest.approx(higher.ultimate.tolist())


@pytest.mark.parametrize(
    ("settings", "years", "message"),
    [
        ({}, 30, "set inflation.future"),
        ({"future": 0.03}, 0, "no price index"),
        ({"future": 0.03}, 8, "runs from 2015-12-31 to 2022-12-31"),
    ],
)
def test_what_would_count_twice_or_guess_is_refused(settings, years, message):
    given, _ = inflating(0.0)
    index = given["inflation"][:years] if years else None
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(
            YEARLY | {"inflation": settings}, AS_OF, losses=given["losses"], inflation=index
        )


@pytest.mark.parametrize("explicit", [False, True])
def test_each_sensitivity_is_a_close_with_that_change(book, explicit):
    given = {"losses": book.losses, "premiums": book.premiums}
    config = YEARLY | {"discount": {"rate": 0.03}, "lines": {"home": {"trend": {"loss": 0.02}}}}
    changes = {
        "inflation": {"inflation": {"future": 0.04}}
        if explicit
        else {"stress": {"inflation": 0.01}},
        "a_priori": {"stress": {"a_priori": 0.05}},
        "tail": {"stress": {"tail": 1.5}},
        "paid": {"selection": {"paid_weight": 1}},
        "reported": {"selection": {"paid_weight": 0}},
        "discount": {"discount": {"rate": 0.04}},
    }
    if explicit:
        given["inflation"], config["inflation"] = inflating(0.03)[0]["inflation"], {"future": 0.03}
    tables = capecod.estimate(config | {"sensitivities": {"enabled": True}}, AS_OF, **given)
    assert changes.keys() == SCENARIOS.keys()
    for scenario, change in changes.items():
        real = capecod.estimate(config | change, AS_OF, **given)["provisions"].dropna(
            subset="segment"
        )
        found = tables["sensitivities"].query("scenario == @scenario")
        for name in ("unpaid", "discounted_unpaid"):
            assert found[name].tolist() == pytest.approx(real[name].tolist(), rel=1e-8), scenario
    change = tables["sensitivities"].groupby("scenario").change.sum()
    flows = tables["cash_flows"]
    years = flows.valuation.dt.year - 2025.5
    assert change["inflation"] == pytest.approx((flows.payments * (1.01**years - 1)).sum(), rel=0.1)
    assert change["a_priori"] > 0 and change["tail"] > 0 and change["discount"] == 0


def test_a_case_reserve_is_expected_to_hold_only_the_inflation_to_its_date():
    given, _ = inflating(0.06)
    config = YEARLY | {"inflation": {"future": 0.06}, "selection": {"method": "development"}}
    path = capecod.estimate(config, AS_OF, **given)["projections"].query("origin == origin.max()")
    case = (path.reported - path.paid).to_numpy()
    assert case[1] / case[0] == pytest.approx(0.4 / 0.7 * 1.06, rel=0.005)


@pytest.mark.parametrize(("method", "dropped"), [("chain_ladder", []), ("development", ["paid"])])
def test_a_reserve_that_cannot_take_the_future_rate_says_so(method, dropped):
    given, _ = inflating(0.06)
    given["losses"] = given["losses"].drop(columns=dropped)
    config = YEARLY | {"inflation": {"future": 0.06}, "selection": {"method": method}}
    assert "inflation_left_out" in set(capecod.estimate(config, AS_OF, **given)["review"].code)
