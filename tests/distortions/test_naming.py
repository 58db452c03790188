"""Each distortion of simulated claims is named, and its cure removes the bias."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest

import capecod
from capecod.data.claims import simulate_claims

pytestmark = pytest.mark.slow

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/distortions.py"))


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("case", BENCHMARK["CASES"])
def test_each_is_named_and_cured(case, counts):
    found, (_, code) = BENCHMARK["measure"](case, 20, counts=counts), BENCHMARK["CASES"][case]
    for each in BENCHMARK["CODES"]:
        assert found[each] >= 0.8 if each == code else found[each] <= 0.05, each
    assert abs(found.get("cured", found["bias"])) < 0.05


@pytest.mark.parametrize(("origin", "as_of"), [("year", "2025-12-31"), ("quarter", "2025-09-30")])
def test_the_review_row_gives_the_date_the_size_and_the_cure(origin, as_of):
    history = simulate_claims(
        replace(BENCHMARK["STEADY"], claims=20_000, strengthening=0.3, changed="2024-03")
    )
    config = BENCHMARK["CONFIG"] | {"calendar": {"origin": origin, "development": "quarter"}}
    tables = capecod.estimate(
        config, as_of, losses=history.losses(as_of[:7]), premiums=history.premiums(as_of[:7])
    )
    message = tables["review"].query("code == 'case_adequacy_changed'").message.item()
    assert f"in the year to 2024-{as_of[5:]}" in message
    assert 26 <= int(message.split("%")[0].split()[-1]) <= 34
    assert "berquist_sherman" in message
    residuals = tables["diagnostics"].groupby("valuation").reported_residual.sum()
    assert str(residuals.idxmax().date()) == "2024-03-31"


def closed(process, change=lambda losses: losses, **config):
    history = simulate_claims(replace(BENCHMARK["STEADY"], claims=10_000, **process))
    losses, premiums = change(history.losses("2025-12")), history.premiums("2025-12")
    tables = capecod.estimate(
        BENCHMARK["CONFIG"] | config, "2025-12-31", losses=losses, premiums=premiums
    )
    return set(tables["review"].code), tables["reserves"].unpaid.sum() / history.unpaid(
        "2025-12"
    ).sum()


def test_stronger_case_reserves_with_faster_settlement_are_both_named():
    codes, _ = closed({"strengthening": 0.3, "speed_up": 0.3})
    assert codes & set(BENCHMARK["CODES"]) == {"case_adequacy_changed", "settlement_speed_changed"}


@pytest.mark.parametrize("method", ["average_cost", "berquist_sherman"])
def test_open_counts_given_as_closed_are_not_used(method):
    def mistaken(losses):
        return losses.assign(closed_count=losses.claim_count - losses.closed_count)

    codes, ratio = closed({}, mistaken, selection={"method": method})
    assert {"counts_unusable", "method_unavailable"} <= codes
    assert ratio == pytest.approx(1, abs=0.05)
