"""The model as a step of the close."""

import subprocess
import sys
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from books import AS_OF, close_here, query, write_book
from numpy.testing import assert_allclose
from pydantic import TypeAdapter, ValidationError
from threadpoolctl import threadpool_limits

import capecod
from capecod.book import BOOK, Grid, Key
from capecod.config.model import Config
from capecod.config.rssm import Rssm
from capecod.data.simulate import Line, simulate
from capecod.results.assemble import assemble, to_frame
from capecod.results.rows import Rows
from capecod.rssm.net import Net
from capecod.steps.smoothing.experience import Experience
from capecod.steps.smoothing.rssm import RssmFit, fit_rssm, rssm_ratios

ORIGINS = np.arange("2014", "2026", dtype="M8[Y]").astype("M8[M]")
GRID = Grid(12, 12, ORIGINS[-1], 12)
QUICK = Rssm(enabled=True, momentum=0.25, repeats=1)
ON = "[rssm]\nenabled = true\nrepeats = 1\n"


def experience():
    """The book rises 20% in 2017, line b 30% in 2020, and segment a/0 falls 25% in 2023."""
    draws, year, found = np.random.default_rng(0), np.arange(2014, 2026), []
    for line in "abc":
        for segment in "012":
            truth = 0.6 * 1.2 ** (year >= 2017) * 1.3 ** ((year >= 2020) & (line == "b"))
            truth *= 0.75 ** ((year >= 2023) & (line + segment == "a0"))
            observed = truth * draws.lognormal(0, 0.01, 12)
            found.append(Experience(Key(line, segment), ORIGINS, observed, np.full(12, 1e6)))
    return found


def run(segments, settings=QUICK):
    """The fits, each segment's ratios, and the tables."""
    rows, ratios = {BOOK: Rows()}, {}
    config = Config.model_construct(rssm=settings)
    fits = fit_rssm([{"paid": each} for each in segments], GRID, config, rows[BOOK])
    for each in segments if fits else ():
        rows[each.key] = Rows()
        ratios[each.key] = rssm_ratios(each, "paid", fits[each.key.line]["paid"], rows[each.key])
    tables = assemble((key, "rssm", own) for key, own in rows.items())
    return fits, ratios, {name: to_frame(table) for name, table in tables.items()}


def codes(rows):
    return [columns["code"] for table, columns in rows.blocks if table == "findings"]


def test_the_changes_say_what_moved_when_and_at_which_level():
    changes = run(experience(), Rssm(momentum=0))[2]["rssm_changes"].fillna("")
    large = changes[changes.change.abs() > 0.03]
    found = zip(large.level, large.line, large.segment, large.origin.dt.year, strict=True)
    expected = [("book", "", "", 2017), ("line", "b", "", 2020), ("segment", "a", "0", 2023)]
    assert list(found) == expected
    assert_allclose(large.change, [0.2, 0.3, -0.25], atol=0.025)


def test_the_published_changes_multiply_to_each_segments_move():
    _, ratios, tables = run(experience())
    changes = tables["rssm_changes"]
    for (line, segment), own in ratios.items():
        theirs = (changes.line.fillna(line) == line) & (changes.segment.fillna(segment) == segment)
        assert (1 + changes.change_to_date[theirs]).prod() == pytest.approx(own[-1] / own[0])


def test_an_infinite_penalty_gives_the_books_cape_cod_ratio():
    segments = [replace(each, used_premium=np.arange(12.0, 0, -1)) for each in experience()]
    _, ratios, tables = run(segments, Rssm(momentum=0, penalty=1e9))
    cape_cod = np.mean([np.average(s.observed, weights=s.used_premium) for s in segments])
    assert_allclose(list(ratios.values()), cape_cod)
    assert "rssm_changes" not in tables


def test_the_fit_ignores_order_and_threads_and_survives_json():
    fits = run(experience())[0]
    with threadpool_limits(3):
        assert run(experience()[::-1])[0] == fits
    stored = TypeAdapter(dict[str, dict[str, RssmFit]])
    assert stored.validate_json(stored.dump_json(fits)) == fits


def test_a_segment_that_the_fit_has_not_seen_gets_its_own_part():
    segments = experience()
    fits, ratios, _ = run(segments)
    fit, own, rows = fits["a"]["paid"], segments[0], Rows()
    unseen = rssm_ratios(own, "paid", replace(fit, segments={}), rows)
    assert_allclose(unseen, ratios[own.key], rtol=1e-6)
    assert codes(rows) == ["rssm_segment_refitted"]

    corrected = replace(own, observed=2 * own.observed)
    assert_allclose(rssm_ratios(corrected, "paid", fit, Rows()), corrected.observed, rtol=0.06)

    rows = Rows()
    earlier = replace(own, key=Key("new", "0"), origins=ORIGINS - np.timedelta64(24, "M"))
    one, other = (rssm_ratios(earlier, "paid", fits[line]["paid"], rows) for line in "ab")
    assert (one == other).all()
    assert_allclose(one, own.observed, rtol=0.12)
    assert "rssm_line_not_fitted" in codes(rows)


def test_awkward_segments_get_positive_ratios_and_an_empty_one_its_lines():
    segments = experience()
    odd = {
        "empty": (ORIGINS, np.full(12, np.nan), np.zeros(12)),
        "tiny": (ORIGINS, np.linspace(0, 200, 12), np.full(12, 0.1)),
        "no losses": (ORIGINS, np.zeros(12), np.full(12, 1e6)),
        "negative": (ORIGINS[5:], np.linspace(-1, 1, 7), np.full(7, 1e4)),
        "one origin": (ORIGINS[-1:], np.array([0.9]), np.array([1e7])),
    }
    segments += [Experience(Key("b", name), *arrays) for name, arrays in odd.items()]
    segments.append(Experience(Key("void", "empty"), *odd["empty"]))
    _, ratios, tables = run(segments)
    assert all(((own > 0) & (own < 2)).all() for own in ratios.values())
    assert_allclose(ratios[Key("b", "empty")], ratios[Key("b", "tiny")])
    assert tables["findings"].query("code == 'rssm_negative_ratio'").segment.item() == "negative"


def test_a_lone_segments_changes_are_told_once():
    assert set(run(experience()[:1])[2]["rssm_changes"].level) == {"book"}


def test_too_few_periods_or_no_convergence_give_a_finding_and_no_fit(monkeypatch):
    short = [replace(each, used_premium=np.arange(-8.0, 4).clip(0)) for each in experience()]
    fits, _, tables = run(short)
    assert (fits, tables["findings"].code.item()) == ({}, "rssm_too_few_periods")
    monkeypatch.setattr(Net, "settle", lambda net, penalty, start: (start, False))
    fits, _, tables = run(experience(), Rssm(momentum=0, penalty=1e-2))
    assert (fits, tables["findings"].code.item()) == ({}, "rssm_not_converged")


def test_a_flat_book_flags_its_penalty():
    _, ratios, tables = run([replace(each, observed=np.full(12, 0.7)) for each in experience()])
    assert_allclose(list(ratios.values()), 0.7)
    assert tables["findings"].code.item() == "rssm_penalty_at_end"


def test_a_penalty_needs_one_momentum():
    with pytest.raises(ValidationError, match="one momentum"):
        Rssm(penalty=0.1)


@pytest.mark.slow
def test_it_halves_cape_cods_error_where_segments_share_a_walk(tmp_path):
    premiums = {"a": 4e6, "b": 2e6, "c": 1e6, "d": 1e6, "e": 5e5}
    lines = [Line(name, premiums, drift=0, shared_drift=0.05) for name in ("one", "two")]
    errors = 0
    for seed in range(4):  # Cape Cod's error depends on how far a book's walks happen to go
        book = simulate(lines, seed=seed)
        config = write_book(tmp_path, book.losses, book.premiums, origin="quarter", more=ON)
        ratios = capecod.estimate(config, AS_OF)["loss_ratios"]
        both = ratios.merge(book.truth, on=["line", "segment", "origin"])
        errors += np.sqrt((both[["rssm", "cape_cod"]].sub(both.loss_ratio, axis=0) ** 2).mean())
    assert errors.rssm < errors.cape_cod / 2


def test_it_can_be_selected_and_sql_says_what_moved(tmp_path, book):
    more = f'{ON}[selection]\nmethod = "rssm"\npaid_weight = 0'
    store = tmp_path / "results"
    close_here(write_book(tmp_path, book.losses, book.premiums, more=more), store)
    # The reported estimate falls below both balances only as far as the paid one does.
    found = query(
        store,
        "select ultimate, greatest(reported + r.rssm * (premium - r.used_premium), "
        "least(paid, reported, paid + p.rssm * (premium - p.used_premium))) as expected "
        "from reserves join loss_ratios as r using (line, segment, origin) "
        "join loss_ratios as p using (line, segment, origin) "
        "where r.basis = 'reported' and p.basis = 'paid'",
    )
    assert len(found) == 40
    assert_allclose(found.ultimate, found.expected)
    moved = query(store, (files("capecod.sql") / "examples/what_moved.sql").read_text())
    changes = query(store, "from rssm_changes order by abs(ln(1 + change_to_date)) desc")
    largest = changes.iloc[0]
    assert moved[f"{largest.basis}_change"][0] == largest.change_to_date
    assert (moved.level[0], moved.origin[0]) == (largest.level, largest.origin)


@pytest.mark.slow
def test_a_close_without_it_does_not_load_it(config):
    script = (
        f"import sys, capecod; capecod.estimate(sys.argv[1], '{AS_OF}');"
        "sys.exit(bool({'glum', 'capecod.rssm'} & sys.modules.keys()))"
    )
    subprocess.run([sys.executable, "-c", script, config], check=True)
