"""A book in dollars has the reserves of the same book in thousands, however sparse it is."""

import numpy as np
import pytest
from books import write_book

import capecod
from capecod.development import fit_link_benchmark
from capecod.large.setting_aside import set_aside
from capecod.triangle import Triangle

AGES = np.arange(12, 121, 12)
SEEN = np.where(np.tri(10)[::-1], 1, np.nan)
CURVE = 1 + 1.2 * 0.5 ** np.arange(9)


def sparse(draw):
    """A few whole claims, of which some are later recovered."""
    claims = draw.poisson(draw.uniform(0.05, 1) * 0.6 ** np.arange(10), (10, 10))
    moves = claims * draw.lognormal(2, 1.5, (10, 10)).round()
    balances = moves.cumsum(axis=1)
    balances[draw.random(10) < 0.1, 5:] = 0
    return balances * SEEN


def ordinary_line(draw):
    pattern = np.diff(np.cumprod([1, *CURVE]), prepend=0)
    return [
        draw.gamma(size * pattern / 20, 20, (10, 10)).cumsum(axis=1) * SEEN
        for size in np.geomspace(1e3, 1e5, 12)
    ]


def size_power(line):
    triangles = [Triangle(each, AGES) for each in line]
    return fit_link_benchmark(triangles, [CURVE] * len(line)).size_power


def test_the_same_movements_are_set_aside_in_any_unit():
    draw, found = np.random.default_rng(0), 0
    for _ in range(300):
        paid = sparse(draw)
        one, other = (
            set_aside({"paid": Triangle(paid * unit, AGES)}, np.full(10, 100.0 * unit))
            for unit in (1, 1000)
        )
        assert (one is None) == (other is None), paid
        if one:
            found += 1
            assert other.to_date / 1000 == pytest.approx(one.to_date, abs=1e-6), paid
            loaded = one.ordinary["paid"].cumulative
            assert other.ordinary["paid"].cumulative / 1000 == pytest.approx(
                loaded, abs=1e-6, nan_ok=True
            )
            assert np.nanmax(np.abs(loaded)) <= np.nansum(np.nanmax(paid, axis=1))
    assert found > 30


def test_a_segment_in_exact_proportion_does_not_decide_how_noise_grows_with_size():
    line = ordinary_line(np.random.default_rng(1))
    exact = np.outer(np.linspace(1, 3, 10), np.cumprod([1, *CURVE])) * SEEN
    power = size_power(line)
    for size in (7, 7000):
        assert size_power([*line, exact * size]) == pytest.approx(power, abs=0.05)


def test_a_segment_that_recovered_everything_has_the_same_part_in_any_unit():
    recovered = np.zeros((10, 10)) * SEEN
    recovered[:4, :3] = [[50, 90, 20], [40, 45, 70], [10, 60, 30], [80, 85, 5]]
    line = [*ordinary_line(np.random.default_rng(2)), recovered]
    assert size_power([each * 1000 for each in line]) == pytest.approx(size_power(line))


@pytest.mark.slow
def test_schedule_p_has_the_same_reserves_in_dollars_as_in_thousands(schedule_p_cells, tmp_path):
    def unpaid(unit):
        cells = schedule_p_cells[schedule_p_cells.line.isin(["othliab_pos", "prodliab_pos"])]
        cells = cells.assign(**(cells[["paid", "reported", "premium"]] * unit))
        config = write_book(tmp_path / str(unit), cells, cells[cells.DevelopmentLag == 1])
        reserves = capecod.estimate(config, "1997-12-31")["reserves"]
        return reserves.groupby(["line", "segment"]).unpaid.sum().to_numpy() / unit

    assert unpaid(1000) == pytest.approx(unpaid(1), rel=1e-5, abs=1e-3)
