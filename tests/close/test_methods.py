"""A method is declared once, and everything else follows."""

import json

import numpy as np
import pytest
from books import AS_OF, close_here, query, rerun_here
from python_calamine import CalamineWorkbook

import capecod
from capecod.cli import exhibits
from capecod.close import jobs
from capecod.errors import ConfigError
from capecod.methods import METHODS, Method, load, pooled_fits


def highest_ratios(segments, grid, config, rows) -> dict[str, tuple[float]]:
    highest = max(np.nanmax(each["paid"].observed) for each in segments)
    return {each["paid"].key.line: (highest,) for each in segments}


def by_highest_ratio(known):
    part = known.line.methods["highest"]
    assert isinstance(part, tuple)  # not JSON's list
    return known.ultimates_at(np.full(len(known.latest), part[0]))


def by_premium(own):
    return own.segment.premium


@pytest.fixture
def toys(monkeypatch):
    fit = f"{__name__}:highest_ratios"
    for toy in (
        Method("break_even", "All of the premium", f"{__name__}:by_premium", False),
        Method("highest", "The highest ratio", f"{__name__}:by_highest_ratio", pooled_fit=fit),
    ):
        monkeypatch.setitem(METHODS, toy.name, toy)


def test_every_declared_function_exists():
    functions = [method.function for method in METHODS.values()] + list(pooled_fits().values())
    assert all(callable(load(function)) for function in functions)


def test_an_unknown_method_is_refused_with_the_choices(config):
    config.write_text(config.read_text() + '\n[selection]\nmethod = "break_even"\n')
    with pytest.raises(ConfigError, match=r"selection.method: 'break_even'.*chain_ladder"):
        capecod.estimate(config, AS_OF)


def test_a_toy_method_reaches_the_tables_the_report_and_the_workbook(tmp_path, config, toys):
    config.write_text(config.read_text() + '\n[selection]\nmethod = "break_even"\n')
    store, page, workbook = tmp_path / "results", tmp_path / "report.html", tmp_path / "run.xlsx"
    close_here(config, store)
    reserves = query(store, "from reserves order by line, segment, origin")
    assert list(reserves.ultimate) == pytest.approx(list(reserves.premium))

    exhibits.report("latest", page, store)
    exhibits.export("latest", workbook, store)
    assert '"break_even":"All of the premium"' in page.read_text(encoding="utf-8")
    rows = CalamineWorkbook.from_path(workbook).get_sheet_by_name("Methods").to_python()
    headings, *rows = rows[next(at for at, row in enumerate(rows) if "Chain ladder" in row) :]
    shown = sum(row[headings.index("All of the premium")] for row in rows)
    assert shown == pytest.approx(2 * reserves.premium.sum())  # on both bases


def test_a_toy_methods_pooled_fit_is_kept_for_a_rerun(tmp_path, config, toys):
    store = tmp_path / "results"
    runs = close_here(config, store), rerun_here(store, ["auto/south"])
    totals = query(
        store, "select run_id, sum(ultimate) from estimates where method = 'highest' group by 1"
    )
    assert set(totals.run_id) == set(runs)
    assert totals.iloc[0, 1] == pytest.approx(totals.iloc[1, 1])
    fits = json.loads(next(store.rglob("fits.json")).read_text())["lines"]
    highest = query(store, "select max(observed) from loss_ratios where basis = 'paid'").iloc[0, 0]
    assert fits["home"]["methods"] == {"highest": [pytest.approx(highest)]}


@pytest.mark.parametrize(("workers", "pools"), [(1, set()), (3, {3})])
def test_estimate_takes_no_more_threads_than_it_is_given(config, monkeypatch, workers, pools):
    made, pool = set(), jobs.ThreadPoolExecutor
    monkeypatch.setattr(jobs, "ThreadPoolExecutor", lambda size: made.add(size) or pool(size))
    config.write_text(config.read_text() + f"\n[compute]\nworkers = {workers}\n")
    capecod.estimate(config, AS_OF)
    assert made == pools
