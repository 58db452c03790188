"""Each kind of judgement against a calculation by hand, and what it must leave alone."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from books import (
    AS_OF,
    assert_same_results,
    close_here,
    query,
    rerun_here,
    rows_of_others,
    with_conflict,
    write_book,
)
from pytest import approx

import capecod
from capecod.close.replay import recompute
from capecod.store.layout import Store

SOUTH = "line == 'auto' and segment == 'south'"


def entry(kind, keys, segment="south", line="auto", reason="Because"):
    whose = f'line = "{line}"\n' + (f'segment = "{segment}"\n' if segment else "")
    keys = keys.replace("; ", "\n")
    return f'[[{kind}]]\n{whose}{keys}\nauthor = "Reserving"\nreason = {json.dumps(reason)}\n'


@pytest.fixture
def judged(tmp_path, book):
    def write(*entries, losses=None, more=""):
        (tmp_path / "judgement.toml").write_text("".join(entries))
        more = f'[judgement]\nsource = "judgement.toml"\n{more}'
        return write_book(
            tmp_path, book.losses if losses is None else losses, book.premiums, more=more
        )

    return write


@pytest.fixture
def close(judged):
    return lambda *entries, **options: capecod.estimate(judged(*entries, **options), AS_OF)


def south(tables, name, where="", by="origin"):
    return tables[name].query(SOUTH + (where and f" and {where}")).set_index(by).sort_index()


def ultimates(tables, method, basis="paid"):
    return south(tables, "estimates", f"method == '{method}' and basis == '{basis}'").ultimate


def test_the_indication_is_the_close_without_judgement_and_no_other_segment_moves(close):
    plain = close()
    tables = close(
        entry("exclude", "origin = 2020"),
        entry("exclude", "valuation = 2023-12-31"),
        entry("factor", 'basis = "paid"; age = 24; value = 1.4'),
        entry("tail", 'basis = "reported"; age = 96; value = 1.02'),
        entry("a_priori", "max_age = 24; value = 0.9"),
        entry("weights", "min_age = 60; methods = { chain_ladder = 1 }"),
        entry("ultimate", "origin = 2019; value = 3e6", reason="Settled"),
    )
    reserves = tables["reserves"]
    assert reserves.indicated_ultimate.equals(plain["reserves"].ultimate)
    assert (reserves.reason.notna() == (reserves.ultimate != reserves.indicated_ultimate)).all()
    assert south(tables, "reserves").loc["2019-01-01", ["ultimate", "reason"]].tolist() == [
        3e6,
        "Settled",
    ]
    assert len(tables["judgements"]) == 7

    def others(found):
        named = {name: rows for name, rows in found.items() if "segment" in rows}
        for name in ("uncertainty", "ranges", "provisions"):
            named[name] = named[name].dropna(subset="segment")
        named["parameters"] = named["parameters"].query("model != 'kalman_judged'")
        return {name: rows[rows.segment != "south"] for name, rows in named.items()}

    assert_same_results(others(tables), others(plain))


@pytest.mark.parametrize(
    ("keys", "left_out"),
    [
        ("origin = 2021; age = 12", 2021),
        ("origin = 2022-06-15", 2022),
        ("valuation = 2024-12-31", 2023),
    ],
)
def test_an_excluded_link_is_out_of_the_own_factor(close, book, keys, left_out):
    tables = close(entry("exclude", keys), more="[development]\ndiagonal_decay = 1")
    cells = book.losses.query(SOUTH)
    square = cells.assign(
        lag=cells.valuation.dt.year - cells.origin.dt.year, year=cells.origin.dt.year
    )
    square = square.pivot(index="year", columns="lag", values="paid").drop([left_out, 2025])
    own = south(tables, "link_ratios", "basis == 'paid'", "age").own
    assert own[12] == approx(square[1].sum() / square[0].sum())


def test_an_excluded_origin_is_reserved_but_has_no_say(tmp_path, judged, book):
    """In a re-run, where the line's fits stand, its losses could be anything."""
    store, excluded = tmp_path / "results", entry("exclude", "origin = 2024")
    parent = close_here(judged(excluded), store)
    losses = book.losses.copy()
    cell = losses.eval(SOUTH) & (losses.origin == "2024-01-01") & (losses.valuation == AS_OF)
    losses.loc[cell, ["paid", "reported"]] *= 2
    judged(excluded, losses=losses)
    before, after = (
        south({"": query(store, f"from reserves where run_id = '{run}'")}, "")
        for run in (parent, rerun_here(store, ["auto/south"]))
    )
    shift = after[["indicated_ultimate", "ultimate"]] / before[["indicated_ultimate", "ultimate"]]
    assert shift.ultimate["2024-01-01"] > 1.5
    assert shift.indicated_ultimate["2025-01-01"] > 1.1
    assert shift.ultimate.drop("2024-01-01").to_numpy() == approx(1, abs=0.01)


def test_a_diagonal_excluded_for_the_line_leaves_its_benchmark_too(close, book):
    losses = book.losses.copy()
    losses.loc[(losses.line == "auto") & (losses.valuation == AS_OF), "paid"] *= 1.3
    excluded = entry("exclude", f'valuation = {AS_OF}; basis = "paid"', segment=None)
    clean, distorted, judged = (
        south(tables, "link_ratios", "basis == 'paid'", "age")[["benchmark", "selected"]]
        for tables in (close(excluded), close(losses=losses), close(excluded, losses=losses))
    )
    assert (distorted - clean).benchmark.min() > 0.05
    assert judged.to_numpy() == approx(clean.to_numpy(), abs=0.005)


@pytest.mark.parametrize("pattern", ["link_ratios", "blend"])
def test_selected_factors_and_a_tail_are_taken_exactly(close, pattern):
    factors = dict(zip(range(12, 96, 12), (2.5, 1.4, 1.1, 1.05, 1.02, 0.99, 1.0), strict=True))
    tables = close(
        *(entry("factor", f'basis = "paid"; age = {a}; value = {f}') for a, f in factors.items()),
        entry("tail", 'basis = "paid"; age = 96; value = 1.03', segment=None),
        entry("weights", "methods = { development = 1 }; paid_weight = 1"),
        more=f'[development]\npattern = "{pattern}"',
    )
    reserves = south(tables, "reserves")
    to_ultimate = np.cumprod([1.03, *list(factors.values())[::-1]])
    assert reserves.ultimate.to_numpy() == approx(reserves.paid.to_numpy() * to_ultimate)


def test_an_a_priori_gives_bornhuetter_ferguson_and_the_specific_entry_wins(close):
    tables = close(
        entry("a_priori", "origin = 2025; value = 0.9"),
        entry("a_priori", "max_age = 24; value = 0.8"),
        entry("a_priori", "max_age = 36; value = 0.5", segment=None),
    )
    reserves, ratios = south(tables, "reserves"), south(tables, "loss_ratios", "basis == 'paid'")
    by_hand = reserves.paid[-3:] + [0.5, 0.8, 0.9] * (reserves.premium - ratios.used_premium)[-3:]
    assert ultimates(tables, "kalman_cape_cod")[-3:].to_numpy() == approx(by_hand.to_numpy())
    assert reserves.reason.notna().tolist() == [False] * 5 + [True] * 3


def test_methods_are_weighted_by_maturity(close):
    keys = "methods = { chain_ladder = 0.7, cape_cod = 0.3 }; paid_weight = 0"
    tables = close(entry("weights", f"min_age = 24; max_age = 48; {keys}"))
    by_hand = 0.7 * ultimates(tables, "chain_ladder", "reported") + 0.3 * ultimates(
        tables, "cape_cod", "reported"
    )
    reserves = south(tables, "reserves")
    assert reserves.ultimate[4:7].to_numpy() == approx(by_hand[4:7].to_numpy())
    assert reserves.reason.notna().sum() == 3


def test_projections_and_ranges_follow_an_override(close):
    tables = close(entry("ultimate", "origin = 2025; value = 9e6"))
    unpaid = south(tables, "reserves").unpaid.sum()
    assert south(tables, "projections").loc["2025-01-01"].paid.max() == 9e6
    assert south(tables, "ranges", "horizon == 'ultimate'", "percentile").amount[50] == approx(
        unpaid
    )
    assert tables["cash_flows"].query(SOUTH).payments.sum() == approx(unpaid)


def test_an_entry_for_another_close_is_passed_over_and_a_futile_one_is_flagged(close):
    tables = close(
        entry("ultimate", "origin = 2026; value = 1; as_of = 2026-03-31"),
        entry("a_priori", "value = 0.9"),
        more='[selection]\nmethod = "chain_ladder"',
    )
    assert tables["judgements"].kind.tolist() == ["a_priori"]
    assert "judgement_without_effect" in set(tables["review"].query(SOUTH).code)


@pytest.mark.parametrize(("origin", "flagged"), [(2024, True), (2020, False)])
def test_an_event_that_a_weighted_textbook_method_ignores_is_flagged(close, origin, flagged):
    tables = close(
        entry(
            "event", f"as_of = {AS_OF}; origin = {origin}; paid = 0; reported = 0; ultimate = 1e6"
        ),
        entry("weights", "max_age = 24; methods = { chain_ladder = 0.5, development = 0.5 }"),
    )
    said = tables["review"].query(f"{SOUTH} and code == 'judgement_without_effect'").message
    assert said.str.contains("chain_ladder ignores its [[event]]", regex=False).any() == flagged


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ([entry("exclude", "origin = 2020", "soth")], "Did you mean 'south'"),
        ([entry("exclude", "origin = 2020", line="auot")], "no line 'auot'"),
        ([entry("exclude", "origin = 2010")], "run from 2018 to 2025"),
        ([entry("exclude", "origin = 2025; age = 12")], "No link ratio of that origin"),
        ([entry("exclude", "valuation = 2024-06-30")], "No link ratio ends on"),
        ([entry("exclude", 'origin = "2024Q1"')], "not one origin of this calendar"),
        ([entry("exclude", "age = 12")], "number 1: give origin and age"),
        ([entry("factor", 'basis = "paid"; age = 15; value = 1')], "from 12 to 96 months, by 12"),
        ([entry("factor", "age = 12; value = 1")], "'basis' is missing"),
        ([entry("a_priori", "value = 65")], "less than or equal to 10"),
        ([entry("a_priori", "min_age = 200; value = 0.6")], "96 to 12 months old"),
        ([entry("a_priori", "valeu = 0.6")], "Did you mean 'value'"),
        ([entry("a_priori", "value = 0.6", reason=" ")], "reason"),
        ([entry("weights", "methods = { chain_ladder = 0.9 }")], "add up to 1, not 0.9"),
        ([entry("weights", "methods = { ladder = 1 }")], "chain_ladder"),
        ([entry("ultimate", "origin = 2020; value = 1", None)], "'segment' is missing"),
        ([entry("ultimate", "origin = 2020; value = 1")] * 2, "contradicts [[ultimate]] number 1"),
        (
            [entry(kind, 'basis = "paid"; age = 84; value = 1') for kind in ("factor", "tail")],
            "contradicts [[factor]] number 1",
        ),
        (["[tail]"], "in double brackets"),
        (["[[tails]]"], "Did you mean 'tail'"),
    ],
)
def test_a_bad_entry_is_refused(close, entries, message):
    with pytest.raises(capecod.CapecodError, match=f"(?s)judgement.toml.*{re.escape(message)}"):
        close(*entries)


def test_the_manuals_entries_are_valid(close):
    page = (Path(__file__).parents[2] / "docs/judgement.md").read_text("utf-8")
    assert len(close(re.findall(r"```toml\n(\[\[.*?)```", page, re.DOTALL)[0])["judgements"]) == 4


@pytest.mark.slow
def test_a_rerun_takes_up_new_judgement_and_equals_a_close(tmp_path, judged):
    store = tmp_path / "results"
    kept = entry("a_priori", "value = 0.7", "007", "home", "=SUM(A1) <i>x</i> O'Brien/west")
    parent = close_here(judged(kept), store)
    config = judged(
        entry("a_priori", "value = 0.9"), entry("exclude", "origin = 2021; age = 12"), kept
    )
    child = rerun_here(store)
    computed = query(store, f"from segment_status where computed_in_run = '{child}'")
    assert computed.segment.tolist() == ["south"]
    assert_same_results(rows_of_others(store, child), rows_of_others(store, parent))
    reserves = query(store, f"from reserves where run_id = '{child}' order by all")
    clean = capecod.estimate(config, AS_OF)["reserves"]
    pd.testing.assert_series_equal(reserves.ultimate, clean.ultimate, check_exact=True)
    assert "=SUM(A1) <i>x</i> O'Brien/west" in set(reserves.reason)
    (tmp_path / "judgement.toml").unlink()
    assert recompute(Store(store), child) == []


def test_a_rerun_says_what_judgement_it_leaves_behind(tmp_path, judged):
    store = tmp_path / "results"
    close_here(judged(), store)
    judged(entry("a_priori", "value = 0.9"))
    rerun_here(store, ["home"])
    stale = query(store, "from findings where code = 'judgement_changed'")
    assert stale.segment.tolist() == ["south"]
    judged(entry("exclude", "origin = 2021", segment=None))
    with pytest.raises(capecod.CapecodError, match=r"all of line auto.*--repool"):
        rerun_here(store)


def test_a_failed_segments_judgement_waits_for_it(close, book):
    with pytest.warns(UserWarning, match="1 segment"):
        tables = close(
            entry("exclude", "origin = 2018; age = 36"), losses=with_conflict(book.losses)
        )
    assert len(tables["judgements"]) == 1


@pytest.mark.parametrize("others", ["", entry("exclude", "origin = 2021; age = 12")])
def test_a_tail_does_not_shift_the_weight_away_from_its_basis(close, others):
    tables = close(others, entry("tail", 'basis = "reported"; age = 96; value = 1.1'))
    before = close(others)["reserves"].paid_weight.to_numpy()
    assert tables["reserves"].paid_weight.to_numpy() == approx(before, abs=0.05)


@pytest.mark.parametrize("segment", ["south", None])
def test_an_excluded_catastrophe_does_not_come_back_through_the_line(close, book, segment):
    losses, excluded = book.losses.copy(), entry("exclude", "origin = 2022", segment)
    losses.loc[losses.eval(SOUTH) & (losses.origin == "2022-01-01"), ["paid", "reported"]] *= 3
    clean, hit, judged = (
        south(tables, "loss_ratios", "basis == 'reported'").a_priori.to_numpy()
        for tables in (close(excluded), close(losses=losses), close(excluded, losses=losses))
    )
    assert hit[-1] > 1.05 * clean[-1]
    assert judged == approx(clean, rel=0.01)


def test_a_rerun_says_that_the_line_still_has_a_newly_excluded_origin(tmp_path, judged):
    store = tmp_path / "results"
    close_here(judged(), store)
    judged(entry("exclude", "origin = 2022"))
    rerun, _ = rerun_here(store), rerun_here(store, repool=True)
    assert list(query(store, "from review where code = 'exclusion_not_pooled'").run_id) == [rerun]
