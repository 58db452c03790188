"""The credibility methods in a close, and the update from one close to the next."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from books import AS_OF, assert_same_results, with_conflict, write_book

import capecod
from capecod.close.jobs import run_here
from capecod.close.run import FITS, FITS_VERSION, run_close
from capecod.config.loading import load_config
from capecod.credibility import algebraic_variances, fit_z, gerber_jones
from capecod.development import GrowthCurve
from capecod.inputs.extract import extract
from capecod.results.assemble import assemble, to_frame
from capecod.steps.indications.credibility_methods import METHODS
from capecod.steps.indications.updating import PRIOR_TABLES, update_indications

EVERY = f"[credibility]\nmethods = {list(METHODS)}\n"
RATIOS = np.array([0.60, 0.66, 0.62, 0.70, 0.67, 0.75, 0.71, 0.80, 0.76, 0.84])
NAME = ["line", "segment", "method"]


def exact_book(folder, more="", months=12, counts=False, **segments):
    """Origins to 2025 with premium of 1000 and these ultimate ratios, all on one exact curve."""
    cells = []
    for segment, ratios in (segments or {"a": RATIOS}).items():
        for year, ratio in enumerate(ratios, 2026 - len(ratios)):
            origin, ages = pd.Timestamp(year, 1, 1), range(months, 12 * (2026 - year) + 1, months)
            for age, share in zip(ages, GrowthCurve(1.3, 12.0).share_emerged(ages), strict=True):
                valuation = origin + pd.offsets.MonthEnd(age)
                cells.append((segment, origin, valuation, 1000 * ratio * share, 1000 * share))
    names = ["segment", "origin", "valuation", "reported", "claim_count"]
    losses = pd.DataFrame(cells, columns=names).assign(line="auto")
    premiums = losses[["line", "segment", "origin"]].drop_duplicates().assign(premium=1000.0)
    losses = losses if counts else losses.drop(columns="claim_count")
    development = {12: "year", 3: "quarter"}[months]
    return write_book(folder, losses, premiums, development=development, more=more)


def close(config, as_of=AS_OF):
    settings = load_config(config)
    return run_close(settings, config, extract(settings, date.fromisoformat(as_of)), run_here)


def updates(run, prior):
    tables = assemble(update_indications(run.tables, {n: prior.tables[n] for n in PRIOR_TABLES}))
    assert list(tables) == ["indication_updates"]
    return to_frame(tables["indication_updates"])


def by_method(config):
    return capecod.estimate(config, AS_OF)["indications"].set_index("method")


def assert_sound(indications, weights):
    given = indications[indications.status.isin(["ok", "doubtful"])].set_index(NAME)
    assert indications.loss_ratio.count() == len(given)
    assert (indications.note.isna() == (indications.status == "ok")).all()
    assert not (indications[["drift", "process_variance", "k", "b"]] < 0).any(axis=None)
    assert given.credibility.between(0, 1).all()
    sums = weights.assign(part=weights.weight * weights.observed).groupby(NAME)[["weight", "part"]]
    sums = sums.sum().loc[given.index]
    np.testing.assert_allclose(sums.weight, 1)
    np.testing.assert_allclose(
        sums.part.clip(lower=0) * given.trend_factor, given.loss_ratio, atol=1e-12
    )


def test_each_method_follows_its_formula(tmp_path):
    more = EVERY + "severity_cv = 1.0\ndevelopment_cv = 0.02\ndrift = 0.001\nk = 2000\nb = 0.5"
    results = capecod.estimate(exact_book(tmp_path, more, counts=True), AS_OF)
    assert_sound(results["indications"], results["indication_weights"])
    found = results["indications"].set_index("method")
    used = results["loss_ratios"].used_premium.to_numpy()
    logs, size = np.log(RATIOS), 10 / (1 / used).sum()

    def check(method, column, expected):
        assert found.loc[method, column] == pytest.approx(expected, rel=2e-3), (method, column)

    assert (found.origin == "2026-01-01").all()
    check("gerber_jones", "loss_ratio", gerber_jones(RATIOS, used, 2000, 0.5).loss_ratio)
    check("best_fit", "steady_credibility", fit_z(RATIOS, RATIOS, used).z)
    assert algebraic_variances(RATIOS).ill_conditioned
    assert found.status["algebraic"] == "ill_conditioned"
    ends = np.log(1.0004 * (1 + 2 / used[[0, -1]])).sum()  # one claim per unit of used premium
    check("structural", "drift", np.expm1(((logs[-1] - logs[0]) ** 2 - ends) / 9))
    check("structural", "process_variance", 1.0004 * (1 + 2 / size) - 1)
    check("structural", "b", 0.0004 / found.drift["structural"])
    process = np.expm1((np.diff(logs) ** 2).mean() / 2 - np.log(1.001) / 2)
    check("larger_database", "process_variance", process)
    check("larger_database", "k", process / 0.001 * size)
    check("square_root", "steady_credibility", (size / 1082) ** 0.5)


def test_best_fit_predicts_from_the_first_diagonal(tmp_path):
    config = exact_book(tmp_path, EVERY)
    losses = pd.read_parquet(tmp_path / "losses.parquet")
    errors = np.array([1.1, 0.9, 1.15, 0.85, 1.1, 0.9, 1.1, 0.92, 1.08, 1.0])
    losses.loc[losses.origin.dt.year == losses.valuation.dt.year, "reported"] *= errors
    losses.to_parquet(tmp_path / "losses.parquet")
    results = capecod.estimate(config, AS_OF)
    ratios = results["loss_ratios"]
    initial = RATIOS * errors * ratios.observed.iloc[-1] / RATIOS[-1]
    z = results["indications"].set_index("method").steady_credibility["best_fit"]
    assert z == pytest.approx(fit_z(initial, ratios.observed, ratios.used_premium).z, abs=1e-4)
    assert abs(z - fit_z(ratios.observed, ratios.observed, ratios.used_premium).z) > 0.02


def test_the_larger_database_is_the_lines_total(tmp_path):
    total = np.array([0.60, 0.66, 0.62, 0.70, 0.67, 0.72, 0.71, 0.65, 0.76, 0.74])
    noise = 0.1 * (-1) ** np.arange(10) * (np.arange(10) > 1)
    config = exact_book(tmp_path, EVERY, a=total + noise, b=(total - noise)[2:])
    results = capecod.estimate(config, AS_OF)
    ratios, found = results["loss_ratios"], results["indications"].set_index("method")
    losses = (ratios.observed * ratios.used_premium).groupby(ratios.origin).sum()
    pooled = losses / ratios.groupby("origin").used_premium.sum()
    expected = np.expm1(algebraic_variances(pooled).drift)
    assert found.drift["larger_database"].tolist() == pytest.approx([expected] * 2)


def test_a_method_says_which_data_it_lacks(tmp_path):
    notes = by_method(exact_book(tmp_path, EVERY)).note
    assert "claim counts" in notes["structural"]
    assert "severity_cv" in notes["structural"]
    assert "full_credibility_premium" in notes["square_root"]
    assert "credibility.drift" in notes["larger_database"]
    notes = by_method(exact_book(tmp_path, EVERY, counts=True)).note
    assert notes["structural"] == "Needs credibility.severity_cv."


def test_thin_data_give_one_finding_for_the_main_method(tmp_path):
    results = capecod.estimate(exact_book(tmp_path, EVERY, a=RATIOS[:2]), AS_OF)
    assert results["indications"].status.tolist() == ["no_data"] * 7
    codes = results["findings"].code.tolist()
    assert (codes.count("credibility_too_thin"), codes.count("no_indication")) == (1, 1)


def test_a_segments_own_k_and_a_negative_indication(tmp_path):
    more = "[lines.auto.segments.b.credibility]\nk = 0"
    results = capecod.estimate(exact_book(tmp_path, more, a=RATIOS, b=[0.6, 0.7, -0.1]), AS_OF)
    found = results["indications"].set_index("segment")
    assert found.k["a"] > 0
    assert found.loc["b", ["loss_ratio", "credibility", "status"]].tolist() == [0, 1, "doubtful"]
    assert "negative_indication" in set(results["findings"].code)


def test_results_ignore_row_order_and_the_fits_survive_json(tmp_path, book):
    runs = [
        close(write_book(tmp_path / str(step), book.losses[::step], book.premiums, more=EVERY))
        for step in (1, -1)
    ]
    assert_same_results(*({name: to_frame(t) for name, t in run.tables.items()} for run in runs))
    lines = FITS.dump_json(runs[0].fits)
    assert runs[0].fits_json == b'{"version": %d, "lines": %b}' % (FITS_VERSION, lines)
    assert runs[0].fits["auto"].credibility["reported"].k_and_b.k > 0


def test_trend_and_rate_changes_are_not_development(tmp_path):
    more = "[credibility]\nk = 2000\n[trend]\nloss = 0.05\n[rate_changes]\nsource = 'rates.csv'"
    config = exact_book(tmp_path, more)
    (tmp_path / "rates.csv").write_text("line,effective,change\nauto,2025-01-01,0.10\n")
    row = updates(close(config), close(config, "2024-12-31")).iloc[0]
    assert row.status == "ok"
    assert row.developed == pytest.approx(row.prior_loss_ratio, rel=1e-3)
    assert row.restated == pytest.approx(row.developed * 1.05 / 1.10)
    assert row.new_loss_ratio == pytest.approx(0.84 * 1.05 * 1.05 / 1.10, rel=1e-3)
    assert row.updated == pytest.approx(
        row.credibility * row.new_loss_ratio + (1 - row.credibility) * row.restated
    )


def test_development_keeps_the_prior_weights(tmp_path):
    more = "[credibility]\nk = 2000"
    prior = close(exact_book(tmp_path / "before", more), "2024-12-31")
    worse = RATIOS + 0.1 * (np.arange(10) == 8)
    row = updates(close(exact_book(tmp_path / "now", more, a=worse)), prior).iloc[0]
    weight = prior.tables["indications"]["credibility"][0].as_py()
    assert row.developed - row.prior_loss_ratio == pytest.approx(0.1 * weight, abs=5e-4)

    short = close(exact_book(tmp_path / "short", more, a=RATIOS[2:]))
    row = updates(short, prior).iloc[0]
    assert (row.status, row.note[:11]) == ("doubtful", "2 origin(s)")
    assert row.developed == pytest.approx(row.prior_loss_ratio, rel=1e-3)


def test_a_prior_close_with_the_same_newest_origin_adds_no_origin(tmp_path):
    config = exact_book(tmp_path, "[credibility]\nk = 2000\n[trend]\nloss = 0.05", months=3)
    row = updates(close(config), close(config, "2025-09-30")).iloc[0]
    assert (row.status, row.credibility, row.updated) == ("ok", 0, row.restated)
    assert np.isnan(row.new_loss_ratio)
    assert row.restated == pytest.approx(row.developed)  # both are for 2026


def test_segments_that_appear_vanish_or_fail(tmp_path, book):
    def without(name, folder, damage=lambda losses: losses):
        losses, premiums = (each[each.segment != name] for each in (book.losses, book.premiums))
        return write_book(tmp_path / folder, damage(losses), premiums)

    run, prior = close(without("west", "now", with_conflict)), close(without("007", "before"))
    found = updates(run, prior).set_index("segment")
    assert found.status["north"].tolist() == ["ok", "ok"]
    assert found.loc[["007", "west", "south"], ["status", "note"]].to_numpy().tolist() == [
        ["no_prior", "The segment is not in the prior close."],
        ["no_indication", "The segment is not in this close."],
        ["no_indication", "The segment failed in this close."],
    ]


def test_closes_that_cannot_be_compared(tmp_path, book):
    run = close(write_book(tmp_path / "both", book.losses, book.premiums))
    paid = close(write_book(tmp_path / "paid", book.losses.drop(columns="reported"), book.premiums))
    assert set(updates(run, paid).note) == {"The basis changed from paid to reported."}
    paid.tables["indication_weights"] = paid.tables["indication_weights"].slice(0, 0)
    assert set(updates(run, paid).note) == {"The prior close did not publish its weights."}


@pytest.mark.slow
def test_every_method_on_schedule_p(schedule_p_cells, tmp_path):
    # The database has no counts. These stand in, so that every method runs.
    counts = (schedule_p_cells.paid.clip(lower=0) / 5).round()
    cells = schedule_p_cells.drop(columns="paid").assign(claim_count=counts)
    more = EVERY + "severity_cv = 2.0"
    config = write_book(tmp_path, cells, cells[cells.DevelopmentLag == 1], more=more)
    run, prior = close(config, "1997-12-31"), close(config, "1996-12-31")
    indications = to_frame(run.tables["indications"])
    assert not run.failures
    assert len(indications) == 779 * 7
    assert set(indications.query("status == 'ok'").method) == set(METHODS)
    assert_sound(indications, to_frame(run.tables["indication_weights"]))
    stepped = updates(run, prior).query("status in ('ok', 'doubtful')")
    assert len(stepped) > 3000
    assert np.isfinite(stepped[["developed", "restated", "updated"]]).all(axis=None)
