"""Mack (1993), ASTIN Bulletin 23(2), Tables 2 and 3: the Taylor-Ashe triangle, in thousands."""

import numpy as np
import pytest

from capecod.development import mack
from capecod.triangle import Triangle

RESERVES = [0, 95, 470, 710, 985, 1419, 2178, 3920, 4279, 4626, 18681]
PERCENT_ERRORS = [80, 26, 19, 27, 29, 26, 22, 23, 29, 13]


def sample(name):
    import chainladder

    return chainladder.load_sample(name)


def test_the_errors_are_the_published_ones():
    errors = mack(Triangle(sample("genins").values[0, 0], np.arange(12, 121, 12)))
    assert np.round(errors.reserves / 1000).tolist() == RESERVES
    assert np.round(100 * errors.standard_errors[1:] / errors.reserves[1:]).tolist() == (
        PERCENT_ERRORS
    )
    assert errors.standard_errors[-1] == pytest.approx(2_447_095, abs=1)


def test_development_without_noise_has_no_error():
    cumulative = np.outer([100, 150, 120, 90], [1, 2, 2.5, 2.6])
    cumulative[np.add.outer(range(4), range(4)) > 3] = np.nan
    errors = mack(Triangle(cumulative, [12, 24, 36, 48]))
    assert errors.reserves[-1] == pytest.approx(15 + 72 + 144)
    assert errors.standard_errors == pytest.approx(0, abs=1e-6)


def test_too_few_links_give_no_error():
    assert np.isnan(mack(Triangle([[10, 20], [12, np.nan]], [12, 24])).standard_errors[-1])
