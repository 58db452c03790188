"""Chain ladder and Cape Cod against chainladder-python and small worked examples."""

import chainladder
import numpy as np
import pytest
from pytest import approx

from capecod.development import cape_cod, chain_ladder
from capecod.triangle import Triangle

NAN = np.nan


@pytest.mark.parametrize("name", ["genins", "raa"])
def test_ties_to_chainladder_python(name):
    sample = chainladder.load_sample(name)
    triangle = Triangle(sample.values[0, 0], sample.ddims)
    premium = triangle.latest.max() * np.linspace(1.2, 2, 10)
    exposure = sample.latest_diagonal.copy()
    exposure.values = premium.reshape(exposure.shape)
    ladder = chainladder.Chainladder().fit(sample)
    cod = chainladder.CapeCod(trend=0, decay=1).fit(sample, sample_weight=exposure)
    assert chain_ladder(triangle).ultimates == approx(ladder.ultimate_.values.ravel(), rel=1e-9)
    assert cape_cod(triangle, premium).ultimates == approx(cod.ultimate_.values.ravel(), rel=1e-9)


@pytest.mark.parametrize(
    ("rows", "factor"),
    [
        ([[0, 100], [50, 100]], 4),
        ([[NAN, 100], [50, 100]], 2),
        ([[0, 0], [0, 0]], 1),
        ([[0, 100], [0, 100]], NAN),
        ([[NAN, 100], [NAN, 100]], NAN),
        ([[50, NAN], [50, NAN]], 1),
    ],
)
def test_zero_is_not_unknown(rows, factor):
    result = chain_ladder(Triangle([*rows, [10, NAN]], [12, 24]))
    assert result.ultimates[-1] == approx(10 * factor, nan_ok=True)


def test_cape_cod_leaves_out_an_origin_without_premium():
    result = cape_cod(Triangle([[50, 100], [30, 60], [20, NAN]], [12, 24]), [100, -5, 100])
    assert result.loss_ratio == approx(120 / 150)
    assert result.ultimates == approx([100, NAN, 60], nan_ok=True)


def test_an_origin_with_no_cell_gets_a_reserve_but_no_say_in_the_ratio():
    triangle = Triangle([[50, 100], [NAN, NAN]], [12, 24])
    assert cape_cod(triangle, [200, 100]).ultimates == approx([100, 50])
    assert cape_cod(triangle, [200, 100], np.array([24, 12])).ultimates == approx([100, 25])


def test_a_part_earned_origin_is_developed_for_its_earned_exposure():
    triangle = Triangle([[10, 60, 100], [12, NAN, NAN]], [6, 12, 18])
    result = cape_cod(triangle, [200, 200], np.array([18, 6]))
    assert result.chain_ladder.ultimates == approx([100, 60])
    assert result.ultimates == approx([100, 12 + 112 / 220 * (100 - 20)])
    assert chain_ladder(Triangle([[12]], [6]), np.array([6])).ultimates == approx([12])
