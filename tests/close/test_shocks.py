"""Large claims, tails, neighbours and grains, against simulated claims whose cost is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import capecod
from capecod.data.claims import KEY, History, Process, simulate_claims
from capecod.errors import ConfigError

AS_OF = "2025-12-31"
PAID, BOTH = ["paid"], ["paid", "reported"]
USUAL = Process(claims=600)
YEAR = 6e6  # its losses
SLOW = Process(claims=150, report_months=12, settle_months=36)
QUICK = Process(claims=1500, report_months=1, settle_months=3)


def close(book, bases=BOTH, as_of=AS_OF, grain="year", **more):
    config = {
        "losses": {"amounts": "incremental"},
        "premiums": {},
        "calendar": {"origin": grain, "development": grain},
        "kalman": {"bags": 0},
    }
    losses = book.losses(as_of)[[*KEY, "origin", "valuation", *bases]]
    return capecod.estimate(config | more, as_of, losses=losses, premiums=book.premiums(as_of))


def by_year(tables):
    reserves = tables["reserves"]
    return reserves.groupby(reserves.origin.dt.year).ultimate.sum() / reserves.line.nunique()


def unpaid(tables, segment="all"):
    return tables["reserves"].query("segment == @segment").unpaid.sum()


def in_lines(books):
    """Each book as a line of its own, so that one close serves them all."""
    frames = [
        pd.concat(getattr(book, name).assign(line=f"{at:03}") for at, book in enumerate(books))
        for name in ("transactions", "exposure")
    ]
    return History(*frames)


def triangle(factors, origins, **more):
    """A close of paid losses that follow these factors exactly."""
    shares = np.cumprod([1, *factors])
    cells = [
        (f"{2026 - origins + row}", f"{2026 - origins + row + age}", 100 * shares[age], 1000)
        for row in range(origins)
        for age in range(origins - row)
    ]
    losses = pd.DataFrame(cells, columns=["origin", "valuation", "paid", "premium"])
    calendar = {"origin": "year", "development": "year"}
    config = {"losses": {"amounts": "cumulative"}, "calendar": calendar}
    return capecod.estimate(config | more, AS_OF, losses=losses)


@pytest.fixture(scope="module")
def book():
    return simulate_claims(USUAL, lines=3)


@pytest.mark.parametrize(
    ("year", "size", "grain"),
    [(2016, 3e6, "year"), (2021, 2e6, "year"), (2025, 2e7, "year"), (2023, 2e6, "quarter")],
)
@pytest.mark.slow
def test_an_open_claim_stays_on_its_origin(book, year, size, grain):
    tables = close(book.with_claim(f"{year}-05", "2025-10", "2027-01", size), grain=grain)
    moved = (by_year(tables) - by_year(close(book, grain=grain))) / size
    assert moved[year] == approx(1, abs=0.05)
    assert 0 <= moved.drop(year).sum() < 0.15
    rows = tables["review"].query("code == 'large_movement'")
    assert list(rows.origin.dt.year) == [year] * 3
    assert rows.amount.to_numpy() == approx(size, rel=0.25)
    aside = tables["large_movements"].query("basis == 'reported'").set_aside.sum()
    assert aside == approx(tables["reserves"].large.sum())


def test_a_late_payment_adds_only_its_average_cost(book):
    size, before = 2 * YEAR, close(book, PAID)
    after = close(book.with_claim("2018-05", "2019-01", "2025-10", size), PAID)
    # The claim over all that has been paid is the load, and it falls on what is unpaid.
    load = 3 * size / before["reserves"].paid.sum()
    assert unpaid(after) / unpaid(before) - 1 == approx(load, rel=0.15)
    assert after["tails"]["tail"].to_numpy() == approx(before["tails"]["tail"], abs=0.005)


def test_the_textbook_methods_and_the_switch_leave_a_claim_in(book):
    shocked = book.with_claim("2018-05", "2019-01", "2025-10", 2 * YEAR)
    aside, left = close(shocked), close(shocked, large_losses={"set_aside": False})
    textbook = "method in ('chain_ladder', 'cape_cod', 'clark_ldf')"
    assert list(aside["estimates"].query(textbook).ultimate) == list(
        left["estimates"].query(textbook).ultimate
    )
    assert len(aside["large_movements"]) and left["large_movements"].empty


@pytest.mark.parametrize("paid", ["2025-11", "2023-03"])
@pytest.mark.slow
def test_paying_a_reserved_claim_hardly_moves_the_ultimates(book, paid):
    before, after = (
        by_year(close(book.with_claim("2020-05", "2022-10", when, YEAR)))
        for when in ("2027-01", paid)
    )
    assert (after - before).abs().sum() < 0.03 * YEAR


def test_a_released_claim_leaves_no_trace(book):
    raised = book.with_claim("2019-05", "2021-10", "2027-01", YEAR)
    released = raised.with_claim("2019-05", "2025-10", "2027-01", -YEAR)
    assert unpaid(close(released)) == approx(unpaid(close(book)), rel=0.02)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(2016, 2025), st.sampled_from([PAID, BOTH]))
@pytest.mark.slow
def test_the_reserve_is_smooth_in_the_size_of_a_claim(seed, year, bases):
    """A cliff would keep its height when the step that holds it is cut up."""
    book, paid = simulate_claims(USUAL, seed=seed), "2025-11" if bases == PAID else "2027-01"

    def steps(sizes):
        books = [book.with_claim(f"{year}-05", "2025-10", paid, size) for size in sizes]
        return np.diff(close(in_lines(books), bases)["reserves"].groupby("line").unpaid.sum())

    sizes = YEAR * np.geomspace(0.02, 1, 16)
    slopes = np.abs(steps(sizes)) / np.diff(sizes)
    assert slopes.max() < 10  # which is the claim again on each origin
    at = slopes.argmax()
    assert np.abs(steps(np.linspace(*sizes[at : at + 2], 9))).max() < (
        slopes[at] * np.diff(sizes)[at] / 4
    )


def test_a_steady_book_is_seldom_in_review():
    tables = close(simulate_claims(Process(claims=300), lines=30))
    assert tables["review"].line.nunique() <= 4


EVENT = """
[[event]]
line = "line 0"
segment = "all"
as_of = 2025-12-31
origin = 2024
paid = 2e6
reported = 5e6
ultimate = 9e6
author = "Reserving"
reason = "Storm"
"""


def judged(folder, book, entries):
    (folder / "judgement.toml").write_text(entries)
    return close(book, judgement={"source": str(folder / "judgement.toml")})


def test_an_event_has_its_own_ultimate_and_moves_no_other_origin(tmp_path):
    book = simulate_claims(USUAL)
    storm = book.with_claim("2024-08", "2024-09", "2025-03", 2e6)
    storm = storm.with_claim("2024-08", "2024-09", "2027-01", 3e6)
    tables = judged(tmp_path, storm, EVENT)
    moved = by_year(tables) - by_year(close(book))
    assert moved[2024] == approx(9e6, rel=0.02)
    assert moved.drop(2024).abs().sum() < 0.03 * 9e6
    reserves = tables["reserves"]
    assert list(reserves.indicated_ultimate) == list(close(storm)["reserves"].ultimate)
    assert reserves.large.sum() == 9e6 and reserves.reason.iloc[8] == "Storm"
    assert tables["cash_flows"].payments.sum() == approx(reserves.unpaid.sum())


def test_an_event_must_say_what_the_triangle_holds_of_it(tmp_path):
    book = simulate_claims(USUAL)
    with pytest.raises(ConfigError, match="Give reported, even if it is 0"):
        judged(tmp_path, book, EVENT.replace("reported = 5e6\n", ""))
    with pytest.warns(UserWarning, match="origin 2024 has 50,000,000 reported, but"):
        judged(tmp_path, book, EVENT.replace("5e6", "5e7"))


def test_an_ultimate_below_reported_is_flagged_or_floored():
    book = simulate_claims(USUAL).with_claim("2019-05", "2025-10", "2027-01", YEAR)
    blind = {"method": "chain_ladder", "paid_weight": 1}
    tables = close(book, selection=blind)
    [row] = tables["review"].query("code == 'below_reported'").itertuples()
    assert row.origin.year == 2019 and row.amount == approx(YEAR, rel=0.05)
    floored = close(book, selection=blind | {"floor": "reported"})
    assert list(floored["reserves"].ultimate) == list(
        np.maximum(tables["reserves"].ultimate, tables["reserves"].reported)
    )
    assert "below_reported" not in set(floored["review"].code)


@pytest.mark.parametrize("ratio", [0.4, 0.6, 0.75])
def test_a_geometric_decay_gives_its_sum(ratio):
    growth = 0.5 * ratio ** np.arange(19)
    [tail] = triangle(np.exp(growth[:9]), 10)["tails"].itertuples()
    assert np.log(tail.tail) == approx(growth[9:].sum(), rel=0.25)


def test_a_curve_that_the_data_leave_open_sets_no_tail():
    tables = triangle([1.9, 1.4, 1.25, 1.1, 1.03], 6)
    [tail] = tables["tails"].itertuples()
    assert np.isnan(tail.by_curve) and 1.005 < tail.tail < 1.04
    reserves = tables["reserves"]
    assert tail.beyond == approx((reserves.ultimate * (1 - 1 / tail.tail)).sum(), rel=0.01)
    assert tail.share_beyond == approx(tail.beyond / reserves.unpaid.sum())


def test_the_tail_of_taylor_and_ashe_is_near_their_last_factors():
    import chainladder

    cells = chainladder.load_sample("genins").values[0, 0]
    origin, age = np.nonzero(np.isfinite(cells))
    years = {"origin": 2016 + origin, "valuation": 2016 + origin + age}
    losses = pd.DataFrame(years).astype(str).assign(paid=cells[origin, age], premium=1e7)
    calendar = {"origin": "year", "development": "year"}
    config = {"losses": {"amounts": "cumulative"}, "calendar": calendar}
    assert 1.02 < capecod.estimate(config, AS_OF, losses=losses)["tails"]["tail"].item() <= 1.05


def test_a_reserve_that_lies_beyond_the_triangle_is_flagged():
    book = simulate_claims(replace(SLOW, claims=1500, years=5), lines=4)
    tables = close(book)
    assert unpaid(tables) == approx(book.unpaid(AS_OF).sum(), rel=0.06)
    assert (tables["review"].code == "long_tail").sum() == 4


def test_payments_on_the_last_diagonal_alone_do_not_unsettle_old_origins():
    book = simulate_claims(replace(QUICK, years=6))
    cells = close(book)["triangles"]
    cells = cells.assign(paid=cells.paid.where(cells.valuation == AS_OF))
    calendar = {"origin": "year", "development": "year"}
    tables = capecod.estimate(
        {"losses": {"amounts": "cumulative"}, "premiums": {}, "calendar": calendar},
        AS_OF,
        losses=cells[[*KEY, "origin", "valuation", *BOTH]],
        premiums=book.premiums(AS_OF),
    )
    settled = tables["reserves"].iloc[:3]
    assert list(settled.ultimate) == approx(list(settled.reported), rel=1e-3)
    assert unpaid(tables) == approx(unpaid(close(book)), rel=0.05)
    paid = tables["estimates"].query("basis == 'paid'")
    assert not {"chain_ladder", "cape_cod"} & set(paid.method)


@pytest.mark.parametrize(
    "others",
    [
        {"tiny": replace(QUICK, claims=10, years=15)},
        {"tiny and alike": replace(SLOW, claims=0.5, years=14)},
        {"glass": QUICK, "damage": QUICK},
    ],
)
@pytest.mark.parametrize("bases", [PAID, BOTH])
@pytest.mark.slow
def test_unlike_or_tiny_neighbours_hardly_move_a_segment(others, bases):
    slow = replace(SLOW, claims=600)
    alone = close(simulate_claims(slow, lines=4), bases)
    beside = close(simulate_claims({"all": slow} | others, lines=4), bases)
    # They still share a loss ratio, which a slow segment's payments tell little of.
    assert unpaid(beside) == approx(unpaid(alone), rel=0.05 if bases == PAID else 0.02)
    shares = (each["patterns"].query("segment == 'all' and age <= 120") for each in (beside, alone))
    assert np.abs(np.subtract(*(each.selected.to_numpy() for each in shares))).max() < 0.01


def test_like_neighbours_still_help_a_thin_segment():
    thin = replace(USUAL, claims=15)
    book = simulate_claims({"all": thin, "a": USUAL, "b": USUAL}, lines=12)
    errors = []
    for each in (book, simulate_claims(thin, lines=12)):
        shares = close(each, PAID)["patterns"].query("segment == 'all' and age == 24").selected
        errors.append(shares.std())
    assert errors[0] < 0.6 * errors[1]


def test_the_same_claims_give_the_same_reserve_on_any_grain():
    book = simulate_claims(replace(SLOW, years=8), lines=8)
    yearly = unpaid(close(book))
    for grain in ("quarter", "month"):
        assert unpaid(close(book, grain=grain)) == approx(yearly, rel=0.05)
