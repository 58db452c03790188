"""Exchange rates never pass for development."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, increments, write_book

import capecod
from capecod.backtest.run import run_backtest
from capecod.config.loading import load_config

PRIOR = "2024-12-31"
MONEY = ["paid", "reported", "premium", "ceded_paid"]


def config(amounts="cumulative", **more):
    calendar = {"origin": "year", "development": "year"}
    return {
        "losses": {"amounts": amounts},
        "calendar": calendar,
        "currencies": {"reporting": "USD"},
    } | more


def rates(before, now):
    return pd.DataFrame(
        {"currency": "eur", "date": [PRIOR, "2025-12-30", "2026-01-02"], "rate": [before, now, 9.0]}
    )


def split(rows, share, rate):
    def part(currency, factor):
        return rows.assign(
            currency=currency, **{name: rows[name] * factor for name in MONEY if name in rows}
        )

    return pd.concat([part("USD", 1 - share), part("EUR", share / rate)])


@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_a_book_in_two_currencies_equals_the_same_in_one(book, amounts):
    losses = book.losses if amounts == "cumulative" else increments(book.losses)
    one = capecod.estimate(
        config(amounts, currencies=None), AS_OF, losses=losses, premiums=book.premiums
    )
    given = {"losses": losses, "premiums": book.premiums}
    given = {
        name: split(rows, (rows.origin.dt.year - 2017) / 10, 1.25) for name, rows in given.items()
    }
    two = capecod.estimate(config(amounts), AS_OF, **given, currencies=rates(1.0, 1.25))
    assert two["reserves"].ultimate.tolist() == pytest.approx(
        one["reserves"].ultimate.tolist(), rel=1e-7
    )
    assert set(two["findings"].code) == set(one["findings"].code)
    euros = two["currency_reserves"].query("currency == 'EUR'")
    expected = one["reserves"].unpaid * (one["reserves"].origin.dt.year - 2017) / 10 / 1.25
    assert euros.original_unpaid.tolist() == pytest.approx(expected.tolist(), rel=1e-5, abs=1)


@pytest.mark.slow
def test_a_pure_change_of_rate_is_in_exchange_alone():
    cells = [(origin, year) for origin in range(2016, 2026) for year in range(origin, 2026)]
    losses = pd.DataFrame(cells, columns=["origin", "valuation"])
    losses["paid"] = 600 * -np.expm1(-((losses.valuation - losses.origin + 0.5) / 1.5))
    premiums = pd.DataFrame({"origin": range(2016, 2026), "premium": 1000.0})
    given = {
        "losses": split(losses, 0.5, 1),
        "premiums": split(premiums, 0.5, 1),
        "currencies": rates(1.0, 1.2),
    }
    given["losses"]["ceded_paid"] = given["losses"].paid * (given["losses"].currency == "EUR") / 2
    prior = capecod.estimate(config(), PRIOR, **given)
    tables = capecod.estimate(config(), AS_OF, **given, prior=prior)
    moved, net = (tables[name].iloc[:-1] for name in ("movements", "net_movements"))
    assert moved.exchange.tolist() == pytest.approx([300 * 0.2] * 9, rel=1e-3)
    assert net.exchange.tolist() == pytest.approx([150 * 0.2] * 9, rel=1e-3)
    for each in (moved, net):
        assert (
            each[["new_exposure", "experience", "re_estimation", "judgement"]].abs().max().max()
            < 0.05
        )
    assert not moved.restated_paid.abs().max() > 1e-6
    [rolled] = tables["roll_forward"].itertuples()
    assert rolled.exchange == pytest.approx(0.1 * prior["reserves"].unpaid.sum())
    assert (rolled.prior_periods, rolled.current_period) == pytest.approx((0, 660), abs=0.2)
    assert tables["claims_development"].ultimate.tolist() == pytest.approx([660] * 19, rel=1e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("GBP", AS_OF, 1.3)], "in EUR, which has no rate on or before 2025-12-31"),
        (
            [("EUR", "2025-11-30", 1.1)],
            "in EUR, which has no rate for 2025-12-31: its last, of 2025-11-30",
        ),
        ([("EUR", AS_OF, 1.1), ("EUR", AS_OF, 1.2)], "two rates"),
        ([("EUR", AS_OF, 1.0), ("USD", AS_OF, 0.9)], "the reporting currency, is 0.9"),
    ],
)
def test_a_doubtful_rate_stops_the_close(book, rows, message):
    given = {"losses": split(book.losses, 0.5, 1), "premiums": split(book.premiums, 0.5, 1)}
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(
            config(),
            AS_OF,
            **given,
            currencies=pd.DataFrame(rows, columns=["currency", "date", "rate"]),
        )


def test_premium_must_say_its_currency(book):
    with pytest.raises(capecod.CapecodError, match="premiums DataFrame has no column 'currency'"):
        capecod.estimate(
            config(),
            AS_OF,
            losses=split(book.losses, 0.5, 1),
            premiums=book.premiums,
            currencies=rates(1, 1),
        )


@pytest.mark.slow
def test_a_backtest_scores_outcomes_at_the_rates_of_the_close(tmp_path, book):
    rates(1.25, 3.0).to_csv(tmp_path / "rates.csv", index=False)
    more = '[currencies]\nreporting = "USD"\nsource = "../rates.csv"'
    two = write_book(
        tmp_path / "two", split(book.losses, 0.5, 1.25), split(book.premiums, 0.5, 1.25), more=more
    )
    one = write_book(tmp_path / "one", book.losses, book.premiums)
    found, expected = (
        run_backtest(load_config(each), [date(2024, 12, 31)]).tables["outcomes"]
        for each in (two, one)
    )
    assert found["actual"].to_pylist() == pytest.approx(expected["actual"].to_pylist())
