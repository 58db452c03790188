"""A quota share is exact, and an excess of loss has no bias on simulated claims."""

from dataclasses import replace

import pytest
from books import AS_OF, close_here, increments, query, rerun_here, write_book

import capecod
from capecod.close.replay import recompute
from capecod.data.claims import Process, simulate_claims
from capecod.store.difference import difference
from capecod.store.layout import Store

YEARLY = {
    "losses": {"amounts": "cumulative"},
    "calendar": {"origin": "year", "development": "year"},
}
CESSION = """
[[cession]]
line = "auto"
segment = "west"
origin = 2025
value = 0.9
author = "Reinsurance"
reason = "A new treaty"
"""


def ceding(book, share, of_premium=1.0):
    """`share` is a function of the origins."""
    losses, premiums = book.losses, book.premiums
    losses = losses.assign(
        **{f"ceded_{b}": losses[b] * share(losses.origin) for b in ("paid", "reported")}
    )
    if of_premium:
        premiums = premiums.assign(
            ceded_premium=premiums.premium * share(premiums.origin) * of_premium
        )
    return {"losses": losses, "premiums": premiums}


@pytest.mark.parametrize("of_premium", [1.0, 0.7, None])
def test_a_quota_share_that_changes_by_year_is_exact(book, of_premium):
    def share(origins):
        return (origins.dt.year - 2019).clip(0) / 10

    tables = capecod.estimate(YEARLY, AS_OF, **ceding(book, share, of_premium))
    both = tables["reserves"].merge(tables["net_reserves"])
    for name in ("ultimate", "ibnr", "unpaid"):
        assert both[f"net_{name}"].tolist() == pytest.approx(
            (both[name] * (1 - share(both.origin))).tolist(), abs=1e-4
        )
        assert (both[name] - both[f"ceded_{name}"]).tolist() == both[f"net_{name}"].tolist()
    assert "cession_implausible" not in set(tables["findings"].code)


@pytest.mark.slow
@pytest.mark.parametrize("amounts", ["cumulative", "incremental"])
def test_every_net_table_of_a_quota_share_is_a_share_of_the_gross(book, amounts):
    given = ceding(book, lambda origins: 0.4)
    if amounts == "incremental":
        moved = increments(book.losses)
        given["losses"] = moved.assign(
            ceded_paid=0.4 * moved.paid, ceded_reported=0.4 * moved.reported
        )
    config = YEARLY | {
        "losses": {"amounts": amounts},
        "discount": {"rate": 0.04},
        "selection": {"measure": "mean"},
    }
    tables = capecod.estimate(
        config, AS_OF, **given, prior=capecod.estimate(config, "2024-12-31", **given)
    )
    tables["ranges"] = tables["ranges"].query("horizon == 'ultimate'")
    for name in ("cash_flows", "provisions", "ranges", "movements", "roll_forward"):
        key = [
            each
            for each in ("line", "segment", "origin", "valuation", "percentile")
            if each in tables[name]
        ]
        gross, net = (tables[each].sort_values(key) for each in (name, f"net_{name}"))
        for column in net.select_dtypes("float").columns.difference(
            ["confidence", "percentile", "discount_factor"]
        ):
            assert net[column].tolist() == pytest.approx(
                (0.6 * gross[column]).tolist(), abs=1e-3
            ), (name, column)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("bases", "changes"),
    [
        ("paid|reported", {}),
        ("paid", {"claims": 3000}),
        ("paid|reported", {"claims": 150, "sizes": "pareto", "retention": 3e4}),
    ],
)
def test_an_excess_of_loss_has_no_bias(bases, changes):
    usual = Process(
        claims=1000,
        report_months=8,
        large_are_slower=0.2,
        instalments=2,
        retention=4e4,
        excess_premium=0.25,
    )
    history = simulate_claims(replace(usual, **changes), lines=30)
    losses = history.losses("2025-12").filter(regex=f"line|segment|origin|valuation|{bases}")
    config = YEARLY | {"losses": {"amounts": "incremental"}}
    net = capecod.estimate(config, AS_OF, losses=losses, premiums=history.premiums("2025-12"))[
        "net_reserves"
    ]
    later = history.transactions.query("accident <= 671 < month")
    assert later.ceded_paid.sum() > 0.15 * later.paid.sum()
    assert net.net_unpaid.sum() == pytest.approx((later.paid - later.ceded_paid).sum(), rel=0.05)


def test_a_ceded_balance_that_lags_or_is_doubtful(book):
    given = ceding(book, lambda origins: 0.3)
    losses, ceded = given["losses"], ["ceded_paid", "ceded_reported"]
    losses.loc[(losses.segment == "west") & (losses.valuation == AS_OF), ceded] = None
    losses.loc[losses.segment == "south", ceded] *= -1
    losses.loc[losses.segment == "007", ceded] = None
    tables = capecod.estimate(YEARLY, AS_OF, **given)
    west = tables["reserves"].merge(tables["net_reserves"]).query("segment == 'west'")
    assert west.net_unpaid.tolist() == pytest.approx((0.7 * west.unpaid).tolist(), abs=1e-4)
    assert set(tables["review"].query("code == 'cession_implausible'").segment) == {"south", "007"}


@pytest.mark.slow
def test_a_judged_cession_moves_the_net_alone(tmp_path, book):
    store, judgement = tmp_path / "results", tmp_path / "judgement.toml"
    config = write_book(
        tmp_path, **ceding(book, lambda origins: 0.3), more='[judgement]\nsource = "judgement.toml"'
    )
    judgement.write_text("")
    close_here(config, store, "2024-12-31")
    before = close_here(config, store)
    judgement.write_text(CESSION)
    after = rerun_here(store)
    row = query(
        store,
        "from reserves join net_movements using (run_id, line, segment, origin) where run_id = "
        f"'{after}' and judgement != 0",
    )
    assert row.judgement.item() == pytest.approx(-0.6 * row.ibnr.item())
    found = difference(Store(store), before, after)
    [changed] = (dict(zip(found.columns, each, strict=True)) for each in found.segments)
    assert (changed["ultimate_change"], changed["net_ultimate_change"]) == (
        0,
        pytest.approx(row.judgement.item()),
    )
    assert "judgement_without_effect" not in set(query(store, "from findings").code)
    assert recompute(Store(store), after) == []


def test_a_prior_close_that_lacked_its_ceded_losses_is_not_taken_for_net(book):
    prior = capecod.estimate(YEARLY, "2024-12-31", losses=book.losses, premiums=book.premiums)
    for first_year, rows in (2018, 0), (2025, 5):
        given = ceding(book, lambda origins: 0.3 * (origins.dt.year >= first_year))  # noqa: B023
        assert (
            len(capecod.estimate(YEARLY, AS_OF, **given, prior=prior)["net_roll_forward"]) == rows
        )
