"""The timing within a pattern's periods, against delays that are known."""

import numpy as np
import pytest
from pytest import approx

from capecod.development.timing import timing_of

MONTHS = np.arange(240)
WINTER = np.array([2, 2, 1.5, *[0.7] * 7, 0.8, 1])


def emerged(accidents, delays):
    return np.convolve(accidents / accidents.sum(), delays / delays.sum())[:240].cumsum()


def exponential(mean):
    """By whole months from the accident's, which falls at any time in its month."""
    open_by_end = mean * (1 - np.exp(-1 / mean)) * np.exp(-MONTHS / mean)
    return -np.diff(open_by_end, prepend=1)


@pytest.mark.parametrize("mean", [4, 30])
@pytest.mark.parametrize(("first", "step"), [(12, 12), (3, 12), (3, 3)])
def test_exponential_delays_are_recovered_from_any_grid(mean, first, step):
    delays, ages, accidents = exponential(mean), np.arange(first, 241, step), np.ones(12)
    truth = emerged(accidents, delays)
    timing = timing_of(ages, truth[ages - 1], accidents)
    assert timing.emerged(slice(None))[:120] == approx(truth[:120], abs=0.005)
    assert timing.emerged(slice(3))[:120] == approx(emerged(accidents[:3], delays)[:120], abs=0.02)


def test_knowing_the_season_removes_most_of_the_error_in_timing():
    ages, truth = np.arange(12, 241, 12), emerged(WINTER, exponential(4))
    knowing, blind = (
        np.abs(timing_of(ages, truth[ages - 1], accidents).emerged(slice(None)) - truth).max()
        for accidents in (WINTER, np.ones(12))
    )
    assert knowing < blind / 4


def test_a_pattern_that_falls_and_stalls_keeps_its_shares():
    ages, shares = np.arange(12, 73, 12), np.array([0.9, 1.2, 1.2, 1.05, 1, 1])
    timing = timing_of(ages, shares, np.ones(12))
    assert timing.emerged(slice(None))[ages - 1] == approx(shares)
    within = timing.within_periods().reshape(-1, 12)
    assert (within > 0).all() and within.sum(axis=1) == approx(1)
