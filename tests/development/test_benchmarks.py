"""Cross-validation, cohorts and tables of factors, alone and in a close."""

from itertools import combinations

import numpy as np
import pytest
from books import AS_OF, write_book
from pytest import approx

import capecod
from capecod.data.simulate import Line, simulate
from capecod.development import (
    GrowthCurve,
    blend,
    blend_factors,
    cross_validate_alpha,
    factor_curve,
    find_cohorts,
)
from capecod.triangle import Triangle

AGES = np.arange(12, 121, 12)
CENTRE = GrowthCurve(1.3, 30, 10)
TO_ULTIMATE = np.array([5.0, 2.2, 1.7, 1.3, 1.25, 1.25, 1.15, 1.1, 1.08, 1.06])


def triangle(shares, claims=None, rng=None):
    steps = np.tile(np.diff(shares, prepend=0), (10, 1))
    moves = rng.poisson(claims * steps) if claims else steps
    return Triangle(np.where(np.tri(10)[::-1], moves.cumsum(axis=1), np.nan), AGES)


def line(scales, claims, seed=0):
    rng = np.random.default_rng(seed)
    return [triangle(GrowthCurve(1.3, scale).share_emerged(AGES), claims, rng) for scale in scales]


@pytest.mark.parametrize("split", ["k_fold", "leave_one_out"])
@pytest.mark.parametrize("alpha", [3, 10, 20])
def test_cross_validation_finds_the_spread_within_a_factor_of_two(split, alpha):
    rates = np.random.default_rng(1).gamma(alpha, 1 / alpha, 600)
    found = cross_validate_alpha(line(30 * rates ** (-1 / 1.3), 50), CENTRE, split)
    assert alpha / 2 <= found.alpha <= alpha * 2


def test_like_segments_get_a_tight_benchmark_and_few_get_none():
    alike = line([30] * 100, 20)
    found = cross_validate_alpha(alike, CENTRE)
    assert found.alpha >= 100
    assert (cross_validate_alpha(alike[::-1], CENTRE).errors == found.errors).all()
    assert np.isnan(cross_validate_alpha(alike[:7], CENTRE).alpha)


@pytest.mark.parametrize(
    ("split", "held_out"),
    [
        ("k_fold", [[0, 3, 6, 9], [1, 4, 7], [2, 5, 8]]),
        ("leave_one_out", [[origin] for origin in range(10)]),
        ("time_split", [[5, 6, 7, 8, 9]]),
    ],
)
def test_cross_validation_scores_the_blend_itself(split, held_out):
    (data,) = line([20], 50)
    found = cross_validate_alpha([data], CENTRE, split, folds=3)
    errors = np.zeros(len(found.alphas))
    for k, alpha in enumerate(found.alphas):
        for origins in held_out:
            rest = Triangle(np.delete(data.cumulative, origins, axis=0), AGES)
            shares = blend(rest, GrowthCurve(1.3, 30, alpha)).curve.share_emerged(AGES)
            odds = np.diff(shares, prepend=0) / shares[data.latest_column[origins], None]
            errors[k] -= 2 * np.nansum(np.diff(data.cumulative[origins], prepend=0) * np.log(odds))
    assert found.errors == approx((errors - errors.min()) / blend(data, CENTRE).fit.dispersion)


def test_cohorts_are_found_fastest_first():
    triangles = [*line([50, 12, 25] * 5, 300), triangle(np.zeros(10))]
    assert find_cohorts(triangles, CENTRE, 3).tolist() == [3, 1, 2] * 5 + [0]
    assert find_cohorts(triangles[:5], CENTRE, 3).tolist() == [1] * 5


def test_no_other_cohorts_are_tighter():
    triangles = line(np.random.default_rng(0).uniform(10, 60, 16), 300)
    scales = np.log([blend(each, CENTRE).curve.scale for each in triangles])
    numbers = find_cohorts(triangles, CENTRE, 3)
    splits = (np.split(np.sort(scales), cuts) for cuts in combinations(range(3, 14), 2))
    least = min(sum(len(g) * g.var() for g in split) for split in splits if len(split[1]) >= 3)
    assert sum((numbers == n).sum() * scales[numbers == n].var() for n in (1, 2, 3)) == approx(
        least
    )


def test_a_table_is_exact_at_its_ages_and_rises_between_them():
    curve = factor_curve(AGES, TO_ULTIMATE, truncation_age=240)
    assert curve.share_emerged([*AGES, 240]) == approx([*1 / TO_ULTIMATE, 1], rel=1e-12)
    assert (np.diff(curve.share_emerged(np.arange(300))) >= 0).all()


def test_a_table_serves_a_finer_or_shifted_grid():
    for truth, tolerance in ((GrowthCurve(1.3, 30), 1e-6), (GrowthCurve(1.3, 30, 4), 0.005)):
        curve = factor_curve(AGES, 1 / truth.share_emerged(AGES))
        ages = np.arange(1, 121)
        assert curve.share_emerged(ages) == approx(truth.share_emerged(ages), abs=tolerance)


@pytest.mark.parametrize("premium", [None, np.ones(10)])
def test_a_triangle_moves_a_table_only_by_differing_from_it(premium):
    table = factor_curve(AGES, TO_ULTIMATE)
    same = blend_factors(triangle(1 / TO_ULTIMATE), table, 10, premium)
    assert same.credibility > 0.5
    assert same.curve.share_emerged(AGES) == approx(1 / TO_ULTIMATE)

    weibull = factor_curve(AGES, 1 / GrowthCurve(1.3, 30).share_emerged(AGES))
    faster = GrowthCurve(1.3, 20).share_emerged(AGES)
    blended = blend_factors(triangle(faster), weibull, 10, premium)
    assert blended.curve.share_emerged(AGES) == approx(faster, rel=1e-5)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('alpha = "kfold"', 'benchmark.alpha: it should be a positive number, "k_fold"'),
        ("cohorts = 0", "a number from 1 to 20"),
        ("paid = { shape = 1 }", "give shape and scale, or ages"),
        ("paid = { ages = [12, 24], age_to_age = [2] }", "one factor for each age"),
        ("paid = { ages = [24, 12], age_to_age = [2, 1] }", "positive and rising"),
        ("paid = { ages = [12, 24], to_ultimate = [2, 0.98] }", "falling after age 24"),
        ("paid = { ages = [12], to_ultimat = [2] }", "Did you mean 'to_ultimate'"),
    ],
)
def test_a_wrong_setting_is_explained(config, setting, message):
    config.write_text(f"{config.read_text()}[benchmark]\n{setting}")
    with pytest.raises(capecod.CapecodError, match=message):
        capecod.estimate(config, AS_OF)


@pytest.mark.slow
def test_a_close_publishes_it_all(tmp_path):
    sizes = {f"s{n}": 5e6 for n in range(8)}
    book = simulate((Line("auto", sizes), Line("home", {"a": 5e6, "b": 5e6})), origins=8, months=12)
    more = """
    [lines.auto.benchmark]
    cohorts = 2
    [lines.home.benchmark.cohorts]
    a = "direct"
    [lines.home.segments.a.development]
    curve = "best"
    [lines.home.segments.b.development]
    expected_curve = true
    pattern = "own"
    """
    tables = capecod.estimate(write_book(tmp_path, book.losses, book.premiums, more=more), AS_OF)
    paid = {name: rows[rows.basis == "paid"] for name, rows in tables.items() if "basis" in rows}

    validated = paid["parameters"].query("parameter == 'cross_validated'")
    assert dict(zip(validated.line, validated.value, strict=True)) == {"auto": 1, "home": 0}
    cohorts = paid["cohorts"].set_index("segment").cohort.fillna("none")
    assert (set(cohorts[list(sizes)]), cohorts["a"], cohorts["b"]) == ({"1", "2"}, "direct", "none")

    compared = paid["curve_comparison"]
    assert set(compared.segment) == {"a"} and len(compared) == 8
    assert compared[compared.chosen].error.item() == compared.error.min()

    errors = paid["standard_errors"].query("segment == 'b' and method == 'clark_ldf'")
    total, origins = errors[errors.origin.isna()], errors.dropna(subset="origin")
    ultimates = paid["estimates"].query("segment == 'b' and method == 'clark_ldf'").ultimate
    to_date = tables["reserves"].query("segment == 'b'").paid
    assert origins.reserve.to_numpy() == approx(ultimates.to_numpy() - to_date.to_numpy())
    assert total.reserve.item() == approx(origins.reserve.sum())
    assert np.linalg.norm(origins.standard_error) < total.standard_error.item()
    assert total.standard_error.item() < origins.standard_error.sum()
