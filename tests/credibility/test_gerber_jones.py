"""Gerber-Jones against Boor's (2016) recursion, its steady state and simulated truth."""

import json
from dataclasses import asdict

import numpy as np
import pytest

from capecod.book import Key
from capecod.credibility import credibilities, fit_k, gerber_jones
from capecod.results.rows import Rows
from capecod.steps.experience import Experience
from capecod.steps.indication import LineCredibility, fit_line_credibility, indicate


def segment(name, observed, exposure=100.0):
    observed = np.array(observed, float)
    used = np.where(np.isnan(observed), 0.0, exposure)
    return Experience(Key("line", name), np.arange(len(observed)).astype("M8[M]"), observed, used)


def simulate(segments, k, drift=0.004):
    draws = np.random.default_rng(1)
    levels = 0.7 * np.exp(draws.normal(-drift / 2, drift**0.5, (segments, 20)).cumsum(axis=1))
    exposure = 100 * np.exp(draws.normal(0, 1, (segments, 1))) * np.linspace(1, 2, 20)
    shape = exposure / (k * drift)
    return draws.gamma(shape, levels / shape), exposure


def test_level_exposure_reaches_the_steady_state():
    z = credibilities(np.ones(40), 2.5)
    assert z[:3] == pytest.approx([0.28571, 0.40678, 0.44653], abs=1e-5)
    assert z[-1] == pytest.approx(2 / (1 + np.sqrt(1 + 4 * 2.5)))


def test_varying_exposure_uses_the_earlier_periods_variance():
    # The reference has K = 200 and B = 0.5, which these exposures carry: 200 / U' = 200 / U + B.
    exposure = 200 / (200 / np.array([100, 150, 80, 300, 120]) + 0.5)
    expected = [0.28571, 0.48322, 0.38599, 0.64908, 0.44783]
    assert credibilities(exposure, 200) == pytest.approx(expected, abs=1e-5)


def test_a_gap_adds_drift_and_a_late_start_does_not():
    assert credibilities([0, 1, 0, 1], 1) == pytest.approx([0, 1 / 2, 0, 2.5 / 3.5])


def test_the_indication_updates_the_one_before():
    observed, exposure = [0.6, 0.9, 0.7], [1, 1, 1]
    indication = gerber_jones(observed, exposure, 1)  # Z is 1/2, 3/5 and 8/13
    assert indication.weights == pytest.approx(np.array([1, 3, 8]) / 12)
    before, z = gerber_jones(observed[:2], exposure[:2], 1).loss_ratio, indication.credibility
    assert indication.loss_ratio == pytest.approx(z * 0.7 + (1 - z) * before)


@pytest.mark.parametrize("k", [50, 500])
def test_recovers_k_from_segments_of_unequal_size(k):
    fit = fit_k(*simulate(200, k))
    assert fit.converged
    assert (fit.k, fit.drift) == pytest.approx((k, 0.004), rel=0.2)


def test_the_step_is_independent_of_order_and_survives_json():
    observed, exposure = simulate(8, 200)
    line = [segment(str(i), observed[i], exposure[i]) for i in range(8)]
    fit = fit_line_credibility(line, "paid", Rows())
    assert fit_line_credibility(line[::-1], "paid", Rows()) == fit
    rows = Rows()
    indicate(line[0], "paid", LineCredibility(**json.loads(json.dumps(asdict(fit)))), rows)
    expected = gerber_jones(observed[0], exposure[0], fit.k)
    columns = {"loss_ratio": expected.loss_ratio, "credibility": expected.credibility}
    assert rows.blocks == [("indications", {"basis": "paid", "method": "gerber_jones", **columns})]


def test_thin_data_give_findings_and_no_indication():
    short, rows = segment("a", [0.6, 0.7]), Rows()
    indicate(short, "paid", fit_line_credibility([short], "paid", rows), rows)
    indicate(segment("b", [np.nan]), "paid", LineCredibility(100.0), rows)
    codes = [row["code"] for _, row in rows.blocks]
    assert codes == ["credibility_too_thin", "no_indication", "no_indication"]


def test_a_negative_indication_is_raised_to_zero():
    rows = Rows()
    indicate(segment("a", [0.1, -0.9]), "paid", LineCredibility(100.0), rows)
    assert rows.blocks[0][1]["code"] == "negative_indication"
    assert rows.blocks[1][1]["loss_ratio"] == 0
