"""Each part of the movement of one origin, against a case worked by hand.

The prior close put a quarter of its weight on paid losses, and the rest on reported.
"""

from datetime import date

import pyarrow as pa
from pytest import approx

from capecod.close.expected import EARNED_SINCE, PASSED
from capecod.close.finish import RESTATED
from capecod.close.prior import PRIOR_TABLES
from capecod.close.reflation import LEVELS
from capecod.results.assemble import conform
from capecod.results.thresholds import set_thresholds
from capecod.sql import connect, script

PLACE = {"line": "auto", "segment": "north", "origin": date(2023, 1, 1)}
PARTS = ("new_exposure", "experience", "re_estimation", "judgement")
BASES = ("paid", "reported")


def cells(*rows):
    return [dict(zip(("age", *BASES), row, strict=True)) for row in rows]


def reserve(paid, reported, indicated, selected=None):
    ultimates = {"indicated_ultimate": indicated, "ultimate": selected or indicated}
    return [{"paid": paid, "reported": reported, "paid_weight": 0.25} | ultimates]


def movement(months=12, earned_since=(), **given):
    """The origin's row of `movements`. A table that is not given is empty."""
    today = (
        "triangles",
        "premiums",
        "reserves",
        "segment_status",
        "projections",
        "net_reserves",
        "currency_amounts",
        "findings",
    )
    with connect() as db:
        for name in (*today, *(f"prior_{name}" for name in PRIOR_TABLES)):
            rows = pa.Table.from_pylist([PLACE | row for row in given.pop(name, ())])
            table = name.removeprefix("prior_")
            name = name.replace("prior_", "booked_") if table in RESTATED else name
            db.register(name, conform(table, [rows] if rows else [], "r"))
        assert not given
        db.register("passed", PASSED.empty_table())
        db.register("inflation_changes", LEVELS.empty_table())
        since = [PLACE | row for row in earned_since]
        db.register("earned_since", pa.Table.from_pylist(since, EARNED_SINCE))
        db.execute(f"set variable origin_months = 12; set variable elapsed = {months}")
        db.execute(set_thresholds() + script("finish/exchange") + script("finish/movements"))
        [row] = db.table("movements").to_arrow_table().to_pylist()
        return row


def parts(row):
    return [row[name] for name in PARTS]


def test_experience_is_the_weighted_surprise_and_re_estimation_the_new_view():
    row = movement(
        prior_reserves=reserve(400, 700, 1000),
        prior_projections=cells((24, 400, 700), (36, 600, 850)),
        triangles=cells((24, 400, 700), (36, 640, 930)),
        reserves=reserve(640, 930, 1100),
    )
    assert (row["expected_paid"], row["actual_paid"]) == (200, 240)
    assert (row["expected_reported"], row["actual_reported"]) == (150, 230)
    # Experience is 40 / 4 + 80 × 3/4. What is still to come was to be 400 / 4 + 150 × 3/4 = 212.5,
    # and is now 460 / 4 + 170 × 3/4 = 242.5.
    assert parts(row) == approx([0, 70, 30, 0])


def test_what_the_prior_judgement_expected_is_not_expected_of_the_indication():
    row = movement(
        prior_reserves=reserve(400, 700, 1000, selected=1200),
        prior_projections=cells((24, 400, 700), (36, 600, 950)),
        triangles=cells((24, 400, 700), (36, 600, 950)),
        reserves=reserve(600, 950, 1150, selected=1200),
    )
    # Losses came as the selection expected: 1/4 of the unpaid and 1/2 of the IBNR. The indication
    # expected 150 on each basis, so experience is 50 / 4 + 100 × 3/4. It left 450 / 4 + 150 × 3/4
    # = 225 to come, and now 550 / 4 + 200 × 3/4 = 287.5. Judgement falls from 200 to 50.
    assert parts(row) == approx([0, 87.5, 62.5, -150])


def test_a_restated_balance_is_experience_and_is_shown_apart():
    row = movement(
        prior_reserves=reserve(400, 700, 1000),
        prior_projections=cells((24, 400, 700), (36, 600, 850)),
        triangles=cells((24, 380, 700), (36, 580, 850)),
        reserves=reserve(580, 850, 995),
    )
    assert (row["restated_paid"], row["restated_reported"]) == (-20, 0)
    assert parts(row) == approx([0, -20 / 4, 0, 0])


def test_premium_earned_since_is_new_exposure_at_the_prior_loss_ratio():
    load = {"model": "excess", "parameter": "load", "value": 0.1}
    row = movement(
        months=3,
        prior_reserves=reserve(50, 150, 300),
        prior_projections=cells((6, 50, 150), (9, 100, 220)),
        prior_premiums=[{"premium": 500}],
        prior_loss_ratios=[{"basis": basis, "kalman": 0.6} for basis in BASES],
        prior_parameters=[load | {"basis": basis} for basis in BASES],
        earned_since=[
            {"basis": "paid", "season": 1.2, "emerged": 0.1},
            {"basis": "reported", "season": 1.2, "emerged": 0.4},
        ],
        premiums=[{"premium": 750}],
        triangles=cells((6, 50, 150), (9, 129.8, 319.2)),
        reserves=reserve(129.8, 319.2, 530),
    )
    # New exposure is 250 × 0.6 × 1.2 × 1.1 = 198, of which 19.8 was to be paid and 79.2 reported.
    assert (row["expected_paid"], row["expected_reported"]) == approx((50 + 19.8, 70 + 79.2))
    # Experience is 10 / 4 + 20 × 3/4. Still to come was 378.2 / 4 + 198.8 × 3/4 = 243.65,
    # and is now 400.2 / 4 + 210.8 × 3/4 = 258.15.
    assert parts(row) == approx([198, 17.5, 14.5, 0])


def test_a_new_origin_is_its_indication_and_its_judgement():
    row = movement(triangles=cells((12, 100, 300)), reserves=reserve(100, 300, 900, selected=950))
    assert (row["status"], row["prior_ultimate"], row["expected_paid"]) == ("new", 0, None)
    assert parts(row) == [900, 0, 0, 50]


def test_a_vanished_origin_takes_both_away():
    row = movement(
        prior_reserves=reserve(400, 450, 500, selected=520),
        prior_projections=cells((24, 400, 450), (36, 460, 490)),
    )
    assert (row["status"], row["prior_ultimate"], row["ultimate"]) == ("vanished", 520, 0)
    assert parts(row) == [-500, 0, 0, -20]
