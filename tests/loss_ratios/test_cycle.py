"""A line's common cycle, against a simulated one."""

import numpy as np

from capecod.loss_ratios.cycle import common_cycle

CYCLE = 1 + 0.2 * np.sin(np.arange(20) / 3)


def segments(count, cycle, seed=0):
    draw = np.random.default_rng(seed)
    levels = draw.uniform(0.5, 0.9, (count, 1))
    return levels * cycle * draw.gamma(50, 1 / 50, (count, 20)), np.full((count, 20), 1e6)


def test_the_cycle_is_recovered():
    assert np.abs(common_cycle(*segments(30, CYCLE)) - CYCLE / CYCLE.mean()).max() < 0.05


def test_noise_alone_is_mostly_smoothed_away():
    found = [common_cycle(*segments(10, 1.0, seed)) for seed in range(20)]
    of_a_plain_average = (50 * 10) ** -0.5
    assert np.mean([0 if each is None else each.std() for each in found]) < of_a_plain_average / 3


def test_two_segments_are_too_few():
    assert common_cycle(*segments(2, CYCLE)) is None
