"""The benchmark and pattern steps: simulated truth, each fallback, and odd data."""

import json
import pickle

import numpy as np
import pytest
from pydantic import TypeAdapter
from pytest import approx

from capecod.book import Grid, Key, Segment
from capecod.config.settings import RunSettings
from capecod.development import GrowthCurve
from capecod.development.fit import CRITERIA, CURVES
from capecod.judgement import Pair
from capecod.results.rows import Rows
from capecod.steps.patterns.benchmark import Benchmark, fit_benchmarks
from capecod.steps.patterns.pattern import fit_patterns
from capecod.triangle import Triangle

NAN = np.nan
TRUTH = GrowthCurve(1.3, 30.0)
GIVEN = {"paid": {"shape": 1.3, "scale": 40}}


def segment(losses=None, *, origins=8, step=12, premium=1000.0, curve=TRUTH, name="a"):
    """Accident years, the newest `step` months old. By default exact, at a 70% loss ratio."""
    grid = Grid(12, step, np.datetime64("2025-01"), step)
    starts = grid.newest_origin - 12 * np.arange(origins)[::-1]
    as_of_ages = grid.age_of(starts)
    ages = grid.ages(as_of_ages[0])
    full = 700 * curve.share_emerged(ages) if losses is None else losses
    triangle = Triangle(np.where(ages <= as_of_ages[:, None], full, NAN), ages)
    earned = np.minimum(as_of_ages / 12, 1)
    return Segment(Key("line", name), grid, starts, premium * earned, {"paid": triangle})


def close(*segments, **settings):
    """The benchmark, the first segment's pattern, the finding codes and all the rows."""
    rows, settings = Rows(), RunSettings(**settings)
    line = fit_benchmarks([Pair(each) for each in segments], settings, rows)
    pattern = fit_patterns(Pair(segments[0]), line, settings, rows).selected["paid"]
    codes = {columns["code"] for table, columns in rows.blocks if table == "findings"}
    return line.selected.bases["paid"], pattern, codes, rows


@pytest.mark.parametrize("step", [12, 3])
@pytest.mark.parametrize("form", ["ldf", "cape_cod"])
def test_exact_data_give_back_the_truth(step, form):
    exact = segment(step=step)
    benchmark, pattern, codes, _ = close(exact, development={"form": form})
    assert (benchmark.shape, benchmark.scale) == approx((1.3, 30), rel=1e-6)
    assert pattern.observed == approx(0.7, rel=1e-5)
    for method in ("clark_ldf", "clark_cape_cod"):
        assert pattern.ultimates[method] == approx(0.7 * exact.premium, rel=1e-5)
    for method in ("chain_ladder", "cape_cod"):
        assert pattern.ultimates[method] == approx(exact.triangles["paid"].latest[0] * exact.earned)
    assert not codes


def test_results_survive_storage():
    table = {"paid": {"ages": [12, 24], "to_ultimate": [3, 1.5]}}
    stored = TypeAdapter(list[Benchmark], config={"ser_json_inf_nan": "constants"})  # as FITS is
    for settings in ({}, table, {"cohorts": {"a": "fast"}}):
        benchmark, pattern, _, _ = close(segment(), benchmark=settings)
        [loaded] = stored.validate_python(json.loads(stored.dump_json([benchmark])))
        assert repr(loaded) == repr(benchmark)  # since NaN does not equal itself
    assert pickle.loads(pickle.dumps(pattern)).selected == approx(pattern.selected)


def test_the_pooled_curve_lies_between_its_segments_in_any_order():
    line = [
        segment(curve=GrowthCurve(1.3, scale), origins=origins, name=str(scale))
        for scale, origins in [(20, 5), (30, 9), (40, 7)]
    ]
    assert 25 < close(*line)[0].scale < 40
    assert close(*line)[0] == close(*line[::-1])[0]


@pytest.mark.parametrize(
    ("origins", "step", "wanted", "age"),
    [(8, 12, None, 240), (15, 12, None, 300), (8, 12, 125, 132), (8, 12, 60, 96), (1, 3, 3, 12)],
)
def test_truncation_age(origins, step, wanted, age):
    data = segment(origins=origins, step=step)
    benchmark, pattern, codes, _ = close(data, development={"truncation_age": wanted})
    assert benchmark.truncation_age == pattern.ages[-1] == age
    assert ("truncation_age_raised" in codes) == (wanted in (60, 3))


@pytest.mark.parametrize(
    ("choice", "curve"), [("own", TRUTH), ("benchmark", GrowthCurve(1.3, 40, 10))]
)
def test_the_pattern_setting_selects(choice, curve):
    _, pattern, _, _ = close(segment(), benchmark=GIVEN, development={"pattern": choice})
    shares = curve.share_emerged(pattern.ages)
    assert pattern.selected == approx(shares / shares[-1], rel=1e-5)


def test_more_data_earn_more_credibility():
    rng = np.random.default_rng(1)
    steps = np.diff(TRUTH.share_emerged(np.arange(0, 97, 12)))

    def credibility(claims):
        losses = rng.poisson(claims * steps, (8, 8)).cumsum(axis=1)
        rows = close(segment(losses), benchmark=GIVEN, development={"pattern": "blend"})[3]
        [shown] = [columns["credibility"] for table, columns in rows.blocks if table == "patterns"]
        return np.unique(shown).item()

    assert 0 < credibility(3) < 0.7 < 0.99 < credibility(3000) < 1


def test_a_line_that_settles_at_once_gets_no_tail():
    _, pattern, codes, _ = close(segment(500.0))
    assert pattern.selected == approx(1, abs=1e-4)
    assert "benchmark_shape_assumed" in codes


def test_no_used_premium_without_premium_or_a_known_cell():
    losses = np.tile(700 * TRUTH.share_emerged([12, 24, 36, 48, 60]), (5, 1))
    losses[3] = NAN
    _, pattern, _, _ = close(segment(losses, origins=5, premium=np.array([1e3, NAN, -5, 1e3, 0])))
    assert pattern.used_premium == approx([1000 * pattern.selected[4], 0, 0, 0, 0])
    assert np.isnan(pattern.observed).tolist() == [False, True, True, True, True]
    assert pattern.emerged[3] == pattern.selected[1]


@pytest.mark.parametrize(
    ("data", "development", "expected"),
    [
        (segment(0.0), {}, {"default_benchmark", "no_losses"}),
        (segment(NAN), {}, {"default_benchmark", "no_losses"}),
        (segment(-5.0), {}, {"no_losses", "negative_balance"}),
        (segment(origins=1), {}, {"default_benchmark", "benchmark_pattern_used"}),
        (segment([4, 8], origins=2), {}, {"benchmark_shape_assumed", "curve_not_fitted"}),
        (segment([4, 20], origins=2), {}, {"default_benchmark"}),  # too steep for shape 1
        (segment(origins=2), {"pattern": "own"}, {"own_pattern_unavailable"}),
        (segment(premium=NAN), {"form": "cape_cod"}, {"ldf_form_used"}),
        (segment([4, 7, 9, 10, 9], origins=5), {}, {"negative_development"}),
        (segment([[0, 0, 0], [4, 7, 0], [5, 0, 0]], origins=3), {}, {"factor_assumed"}),
        (segment(origins=2), {"curve": "best"}, {"curves_not_compared"}),
        (segment(), {"curve": "spline", "expected_curve": True}, {"expected_curve_unavailable"}),
        (segment(origins=3), {"curve": "isotonic"}, {"tail_extrapolated"}),
        (segment([0, 7, 9], origins=3), {}, {"factor_unusable"}),
        (segment([[4, 7, 8], [NAN] * 3, [NAN] * 3], origins=3), {}, {"curve_uncertain"}),
    ],
)
def test_each_fallback_is_named(data, development, expected):
    assert expected <= close(data, development=development)[2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_odd_data_always_give_a_usable_pattern(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        origins, step = rng.integers(1, 7), int(rng.choice([3, 12]))
        size = origins, (origins - 1) * 12 // step + 1
        moves = rng.choice([-1, 1, 1, 1], size) * rng.lognormal(0, rng.uniform(0, 5), size)
        losses = (moves * (rng.random(size) < rng.random())).cumsum(axis=1)
        losses[rng.random(size) < rng.choice([0, 0.5])] = NAN
        premium = rng.choice([NAN, -1, 0, 10, 10, 1e9], origins)
        extreme = {"shape": 10 ** rng.uniform(-2, 3), "scale": 10 ** rng.uniform(-3, 5)}
        factors = rng.choice([1, 1, 1.01, 2, 50], rng.integers(1, 6)).tolist()
        table = {"ages": rng.integers(1, 30, len(factors)).cumsum().tolist(), "age_to_age": factors}
        _, pattern, _, rows = close(
            segment(losses, origins=origins, step=step, premium=premium),
            benchmark={"paid": rng.choice([extreme, table, None])},
            development={
                "curve": rng.choice([*CURVES, "best"]),
                "criterion": rng.choice(CRITERIA),
                "expected_curve": bool(rng.integers(2)),
                "form": rng.choice(["ldf", "cape_cod"]),
                "pattern": rng.choice(["blend", "own", "benchmark"]),
            },
        )
        assert pattern.selected[0] > 0 and pattern.selected[-1] == 1
        assert (np.diff(pattern.selected) >= 0).all()
        assert ((pattern.emerged > 0) & (pattern.emerged <= 1)).all()
        assert (np.isfinite(pattern.observed) == (pattern.used_premium > 0)).all()
        assert not np.isinf(list(pattern.ultimates.values())).any()
        assert not any(np.isinf(columns.get("value", 0)).any() for _, columns in rows.blocks)


@pytest.mark.parametrize(
    ("benchmark", "code"),
    [
        ({"alpha": "time_split"}, "alpha_assumed"),
        ({"cohorts": 2}, "fewer_cohorts"),
        ({"cohorts": {"b": "idle"}}, "cohort_not_fitted"),
        ({"cohorts": {"c": "fast"}}, "cohort_segment_unknown"),
        ({"cohorts": 2, **GIVEN}, "cohorts_unused"),
    ],
)
def test_each_benchmark_fallback_is_named(benchmark, code):
    found, _, codes, _ = close(segment(), segment(0.0, name="b"), benchmark=benchmark)
    assert codes == {code}
    assert found.alpha == 10


@pytest.mark.parametrize(("step", "wanted"), [(12, None), (3, None), (12, 24)])
def test_a_segment_without_credibility_gets_the_given_factors(step, wanted):
    table = {"ages": [12, 24, 36, 48, 300], "age_to_age": [2.5, 1.2, 1.0, 1.3, 1.05]}
    _, pattern, _, _ = close(
        segment(origins=1, step=step),
        benchmark={"paid": table},
        development={"truncation_age": wanted},
    )
    shares = np.append(pattern.selected[np.isin(pattern.ages, table["ages"])], 1)
    assert shares[1:] / shares[:-1] == approx(table["age_to_age"], rel=1e-12)
