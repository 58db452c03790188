"""Blended link ratios and tails, against triangles simulated from known factors."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from capecod.development import blend_links, chain_ladder, fit_link_benchmark
from capecod.development.common_ultimate import common_tail
from capecod.development.tails import relative_growth, with_tail
from capecod.triangle import Triangle

AGES = np.arange(12, 121, 12)
CURVE = 1 + 1.2 * 0.5 ** np.arange(9)


def simulated(draw, factors=CURVE, size=1e4, noise=30.0, drift=0.0):
    """Mack's model, with factors that may drift from the newest origin's."""
    cells = np.full((10, 10), np.nan)
    cells[:, 0] = size * draw.lognormal(0, 0.1, 10)
    for k, factor in enumerate(factors):
        before = cells[: 9 - k, k]
        own = factor ** np.exp(drift * (np.arange(9 - k) - 9))
        spread = np.sqrt(noise * abs(factor - 1) * np.abs(before))
        cells[: 9 - k, k + 1] = before * own + draw.normal(0, spread)
    return Triangle(cells, AGES)


def blended(triangles, **options):
    line = fit_link_benchmark(triangles, [CURVE] * len(triangles), **options)
    return line, [blend_links(each, line, CURVE) for each in triangles]


def test_without_decay_the_own_factors_are_the_textbook_ones():
    triangle = simulated(np.random.default_rng(0))
    _, (links,) = blended([triangle], decay=1.0)
    assert links.own == pytest.approx(chain_ladder(triangle).factors[:9])


def test_recent_diagonals_weigh_more():
    triangle = Triangle([[100, 200, 200], [100, 300, np.nan], [100, np.nan, np.nan]], AGES[:3])
    _, (links,) = blended([triangle], decay=0.5)
    assert links.own[0] == pytest.approx((0.5 * 200 + 300) / 150)


def test_the_blend_beats_both_the_own_factors_and_the_benchmark():
    draw = np.random.default_rng(1)
    truth = 1 + (CURVE - 1) * draw.lognormal(0, 0.15, (60, 1))
    _, links = blended([simulated(draw, factors, size=2e3, noise=100) for factors in truth])
    error = {
        name: np.mean(
            [(getattr(each, name) - f) ** 2 for each, f in zip(links, truth, strict=True)]
        )
        for name in ("own", "benchmark", "blended")
    }
    assert error["blended"] < 0.75 * min(error["own"], error["benchmark"])


def test_credibility_grows_with_size():
    draw = np.random.default_rng(2)
    truth = 1 + (CURVE - 1) * draw.lognormal(0, 0.2, (20, 1))
    sizes = np.geomspace(2e2, 1e7, 20)
    _, links = blended([simulated(draw, f, size) for f, size in zip(truth, sizes, strict=True)])
    assert links[0].credibility[0] < 0.6 < 0.98 < links[-1].credibility[0]


def test_the_line_overrules_a_curve_that_cannot_fall_unless_it_is_supplied():
    draw, falling = np.random.default_rng(3), np.array([1.3, 0.95, 0.97, *[0.99] * 6])
    triangles = [simulated(draw, falling) for _ in range(15)]
    assert blended(triangles)[1][0].blended == pytest.approx(falling, abs=0.015)
    assert blended(triangles, supplied=True)[1][0].benchmark == pytest.approx(CURVE)


@pytest.mark.parametrize("drift", [-0.04, 0.0, 0.03])
def test_the_drift_in_settlement_is_recovered(drift):
    draw = np.random.default_rng(4)
    line, links = blended([simulated(draw, drift=drift) for _ in range(30)], drift=True)
    assert line.drift == pytest.approx(drift, abs=0.004)
    newest = np.mean([each.for_origins(AGES[:1])[0].prod() for each in links])
    assert newest == pytest.approx(CURVE.prod(), rel=0.02)


def test_shocks_that_segments_share_are_measured():
    draw = np.random.default_rng(5)
    apart = [simulated(draw) for _ in range(20)]
    years = np.minimum(np.add.outer(range(10), range(10)), 9)
    inflation = draw.lognormal(0, 0.15, 10)[years]
    inflation[:, 0] = 1
    together = [
        Triangle((np.diff(each.cumulative, prepend=0) * inflation).cumsum(axis=1), AGES)
        for each in apart
    ]
    assert blended(apart)[0].correlation < 0.1 < 0.4 < blended(together)[0].correlation


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([1e-3, 1e3, 1e6]))
def test_the_unit_of_money_does_not_matter(seed, unit):
    draw = np.random.default_rng(seed)
    triangles = [simulated(draw, size=size) for size in (3e2, 1e4, 2e5)]
    _, links = blended(triangles, drift=True)
    _, scaled = blended([Triangle(t.cumulative * unit, AGES) for t in triangles], drift=True)
    for one, other in zip(links, scaled, strict=True):
        assert one.blended == pytest.approx(other.blended, rel=1e-6)
        assert ((one.credibility >= 0) & (one.credibility <= 1)).all()


def test_tails_that_already_agree_are_kept():
    tail, _ = common_tail(np.log(1.05 / 0.9), np.log(1.05), 0.3, 0.3, 0.9)
    assert tail == pytest.approx(1.05)


def test_a_common_tail_lies_between_the_two_and_nearer_the_shorter_reach():
    tail, _ = common_tail(np.log(1.3), np.log(1.02), 0.3, 0.3, 0.9)
    assert 1.02 < tail < (1.02 + 1.3 * 0.9) / 2


def test_a_new_tail_keeps_the_factors_before_it():
    shares = with_tail(np.array([0.4, 0.8, 0.9, 0.97, 1.0]), 2, 1.25)
    assert shares[:3] == pytest.approx(np.array([0.4, 0.8, 0.9]) / 0.9 / 1.25)
    assert shares[-1] == 1


def test_a_tail_follows_the_last_link_ratios():
    shares = np.array([0.4, 0.7, 0.8, 0.85, 0.9, 0.96, 1.0])
    factors = shares[1:5] / shares[:4]
    assert relative_growth(factors, factors, AGES[:7]) == pytest.approx(1)
    assert relative_growth(factors**0.5, factors, AGES[:7]) == pytest.approx(0.5)
