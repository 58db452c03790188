"""The filter's options, from the config to the tables."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, write_book

import capecod
from capecod.close.jobs import run_here
from capecod.close.order import compute
from capecod.close.run import FITS
from capecod.close.work import Work
from capecod.config.loading import load_config
from capecod.data.simulate import Line, simulate
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import extract
from capecod.inputs.segments import split_segments

KEY = ["line", "segment", "origin"]
PREDICTORS = '[predictors]\nsource = "economy.csv"\nvariables = ["jobs"]\n'
PERIODS = 24
ORIGINS = pd.date_range("2020-01-01", periods=PERIODS, freq="QS")
JOBS = np.random.default_rng(7).normal(5, 1, PERIODS)


def counted_book(frequency=1.0, severity=1.0):
    """Three segments with these multiples of 1 claim in 10,000 and of a 7,000 cost, by origin."""
    draws, losses, premiums = np.random.default_rng(1), [], []
    delays = np.diff(1 - 0.5 ** np.arange(PERIODS + 1))
    row, age = np.nonzero(np.add.outer(np.arange(PERIODS), np.arange(PERIODS)) < PERIODS)
    for name, premium in {"a": 8e6, "b": 4e6, "c": 2e6}.items():
        claims = draws.poisson(np.outer(np.ones(PERIODS) * frequency * premium / 1e4, delays))
        costs = draws.gamma(claims, 7000 * np.reshape(severity, (-1, 1)))
        cells = {
            "origin": ORIGINS[row],
            "valuation": ORIGINS[row + age] + pd.offsets.QuarterEnd(),
            "reported": costs.cumsum(axis=1)[row, age].round(),
            "claim_count": claims.cumsum(axis=1)[row, age].astype(float),
        }
        names = {"line": "auto", "segment": name}
        losses.append(pd.DataFrame(names | cells))
        premiums.append(pd.DataFrame(names | {"origin": ORIGINS, "premium": premium}))
    return pd.concat(losses, ignore_index=True), pd.concat(premiums, ignore_index=True)


@pytest.fixture
def close(tmp_path):
    def run(book, kalman="", more="", origin="quarter"):
        more = f"[kalman]\nbags = 5\ncycle = false\n{kalman}\n{more}"
        tables = capecod.estimate(write_book(tmp_path, *book, origin=origin, more=more), AS_OF)
        assert (tables["segment_status"].status == "ok").all()
        return dict(tables) | {
            "loss_ratios": tables["loss_ratios"].sort_values(KEY, ignore_index=True)
        }

    pd.DataFrame({"origin": ORIGINS, "jobs": JOBS}).to_csv(tmp_path / "economy.csv", index=False)
    return run


def parameters(tables, model="kalman"):
    return tables["parameters"].query("model == @model").set_index("parameter").value


def messages(tables, code):
    return tables["findings"].query("code == @code").message.tolist()


def test_frequency_and_severity_each_follow_their_own_path(close):
    frequency = np.linspace(1.3, 0.7, PERIODS)
    tables = close(counted_book(frequency), "frequency_severity = true")
    ratios = tables["loss_ratios"]
    assert ratios.frequency.to_numpy() == pytest.approx(np.tile(frequency, 3) / 1e4, rel=0.13)
    assert ratios.severity.to_numpy() == pytest.approx(7000, rel=0.04)
    assert np.allclose(ratios.frequency * ratios.severity, ratios.kalman)
    assert np.allclose(ratios.observed_frequency * ratios.observed_severity, ratios.observed)
    counts, costs = parameters(tables, "kalman_frequency"), parameters(tables, "kalman_severity")
    assert counts.drift > 5 * costs.drift
    assert (counts.noise, costs.noise) == pytest.approx((1, 1), abs=0.35)  # Poisson, exponential


def test_weights_by_count_follow_the_share_of_claims_reported(close):
    book = counted_book()
    plain, counted = (close(book, each)["loss_ratios"] for each in ("", 'weights = "claim_counts"'))
    latest = counted.query("segment == 'a'").used_premium_by_count.to_numpy()[-3:]
    assert latest == pytest.approx(8e6 * np.array([0.875, 0.75, 0.5]), rel=0.02)
    assert counted.used_premium.equals(plain.used_premium)
    assert not np.allclose(counted.kalman, plain.kalman, rtol=1e-6)


@pytest.mark.parametrize(
    ("count", "cause"), [(np.nan, "are missing"), (0, "are 0, although there are losses,")]
)
def test_a_segment_that_lacks_counts_is_named_and_smoothed_whole(close, count, cause):
    losses, premiums = counted_book()
    losses.loc[(losses.segment == "b") & (losses.origin == "2025-10-01"), "claim_count"] = count
    tables = close((losses, premiums), "frequency_severity = true")
    [message] = messages(tables, "claim_counts_missing")
    assert f"Claim counts {cause} for origin 2025Q4" in message
    ratios, plain = tables["loss_ratios"], close((losses, premiums))["loss_ratios"]
    assert (ratios.frequency.isna() == (ratios.segment == "b")).all()
    assert ((ratios.kalman == plain.kalman) == (ratios.segment == "b")).all()


def test_counts_for_too_few_origins_leave_the_ratio_whole(close):
    losses, premiums = counted_book()
    losses.loc[losses.segment != "c", "claim_count"] = np.nan
    book = (each.query("segment != 'c' or origin > '2025-03-01'") for each in (losses, premiums))
    tables = close(book, "frequency_severity = true")
    assert len(messages(tables, "claim_counts_too_thin")) == 1
    assert len(messages(tables, "claim_counts_missing")) == 2
    assert tables["loss_ratios"].frequency.isna().all()


def test_a_predictor_a_trend_and_seasons_are_recovered(close):
    seasons = np.array([0.15, -0.05, -0.1, 0])
    effect = np.exp(0.1 * (JOBS - 5) + 0.06 * np.arange(PERIODS) / 4 + np.tile(seasons, 6))
    tables = close(counted_book(effect), "fit_trend = true\nseasonality = true", PREDICTORS)
    found = parameters(tables)
    assert found[["predictor:jobs", "trend"]].tolist() == pytest.approx([0.1, 0.06], abs=0.015)
    assert found.filter(like="quarter_").sort_index().tolist() == pytest.approx(seasons, abs=0.03)
    ratios = tables["loss_ratios"].query("segment == 'a'")
    assert ratios.kalman.to_numpy() == pytest.approx(0.7 * effect, rel=0.06)
    assert ratios.predictor_effect.to_numpy() == pytest.approx(effect / effect[-1], rel=0.06)


@pytest.mark.parametrize(
    ("kalman", "gap", "code", "words"),
    [
        ("", [5], "predictor_missing", "'jobs' is missing for origin 2021Q2"),
        ('predictors = ["job"]', [], "predictor_missing", "'job' is not given"),
        ("predictors = []", [], None, None),
    ],
)
@pytest.mark.slow
def test_without_its_predictor_the_plain_filter_runs(close, tmp_path, kalman, gap, code, words):
    economy = pd.DataFrame({"origin": ORIGINS, "jobs": JOBS}).drop(gap)
    economy.to_csv(tmp_path / "economy.csv", index=False)
    book = counted_book(np.exp(0.1 * JOBS))
    tables = close(book, kalman, PREDICTORS)
    assert tables["loss_ratios"].kalman.equals(close(book)["loss_ratios"].kalman)
    assert [words in each for each in messages(tables, "predictor_missing")] == [True] * 3 * bool(
        code
    )


def test_useless_and_overwhelming_variables_are_named(close, tmp_path, book):
    pd.DataFrame({"origin": ORIGINS, "jobs": 5.0}).to_csv(tmp_path / "economy.csv", index=False)
    tables = close(counted_book(np.geomspace(0.1, 3, PERIODS)), "fit_trend = true", PREDICTORS)
    assert "predictor:jobs" in messages(tables, "predictor_not_fitted")[0]
    assert len(messages(tables, "predictor_effect_large")) == 3
    yearly = close((book.losses, book.premiums), "seasonality = true", origin="year")
    assert "Seasonality needs" in messages(yearly, "predictor_missing")[0]


@pytest.mark.slow
def test_a_fitted_start_with_no_peak_gives_way_to_the_diffuse_one(close):
    book = counted_book(np.geomspace(20, 100, PERIODS))
    tables = close(book, 'start = "fitted"')
    assert messages(tables, "fitted_start_unbounded")
    assert tables["loss_ratios"].kalman.equals(close(book)["loss_ratios"].kalman)


@pytest.mark.parametrize(
    "kalman",
    [
        'start = "fitted"',
        'innovations = "additive"',
        'between = "cross_validation"',
        "frequency_severity = true",
        'frequency_severity = true\nstart = "fitted"\nfit_trend = true\nweights = "claim_counts"',
    ],
)
@pytest.mark.slow
def test_a_variant_fills_the_table_and_repeats_from_its_stored_fit(close, tmp_path, kalman):
    truth = np.exp(np.random.default_rng(3).normal(0, 0.03, PERIODS).cumsum())
    book = counted_book(truth)
    plain, ratios = (close(book, each)["loss_ratios"] for each in ("", kalman))
    assert not ratios.kalman.equals(plain.kalman)
    assert ratios.credibility.between(0, 1).all() and (ratios.kalman_variance > 0).all()

    config = load_config(tmp_path / "close.toml")
    found = extract(config, date.fromisoformat(AS_OF))
    segments = split_segments(found.tables, grid_for(config.calendar, found.as_of))
    compute(first := Work(segments, config, run_here, {}, {}))
    stored = FITS.validate_json(FITS.dump_json(first.fits))
    compute(again := Work(segments[1:2], config, run_here, {}, stored))
    own = again.results.tables()["loss_ratios"]["kalman"].to_numpy()
    assert (own == ratios.query("segment == 'b'").kalman).all()


def test_lines_in_one_pool_share_its_fit(close, book):
    book = book.losses, book.premiums

    def drifts(tables):
        return tables["parameters"].query("model == 'kalman' and parameter == 'drift'")

    apart, pooled = (drifts(close(book, each, origin="year")) for each in ("", 'pool = "all"'))
    assert (len(pooled), pooled.value.nunique(), apart.value.nunique()) == (4, 2, 4)
    with pytest.raises(capecod.CapecodError, match=r"differ in kalman\.fit_trend"):
        close(book, 'pool = "all"', "[lines.home.kalman]\nfit_trend = true", origin="year")


def test_the_default_close_against_cape_cod(tmp_path):
    premiums = {"a": 4e6, "b": 2e6, "c": 1e6, "d": 1e6, "e": 5e5}
    lines = [Line(f"{sd} {copy}", premiums, drift=sd) for sd in (0.1, 0.0) for copy in range(4)]
    book = simulate(lines)
    config = write_book(tmp_path, book.losses, book.premiums, origin="quarter")
    both = capecod.estimate(config, AS_OF)["loss_ratios"].merge(book.truth, on=KEY)
    squares = both[["kalman", "cape_cod"]].sub(both.loss_ratio, axis=0) ** 2
    errors = np.sqrt(squares.groupby(both.line.str[:3]).mean())
    assert (errors.kalman / errors.cape_cod < pd.Series({"0.0": 1.3, "0.1": 0.5})).all()
