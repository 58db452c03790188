"""Re-runs, and reproducing a run from what it keeps."""

import pandas as pd
import pytest
from books import (
    AS_OF,
    assert_same_results,
    close_here,
    edit,
    query,
    rerun_here,
    rows_of_others,
    stored_tables,
    with_conflict,
    write_book,
)

import capecod
from capecod.book import Key
from capecod.close.jobs import attempt, failure, run_here
from capecod.close.replay import recompute
from capecod.close.rerun import plan_rerun
from capecod.results.tables import TABLES
from capecod.store.layout import Store

SOUTH = Key("auto", "south")


def dying(step_to_kill, key):
    def runner(step, jobs):
        return [
            failure(MemoryError("killed"))
            if (step, job.key) == (step_to_kill, key)
            else attempt(job)
            for job in jobs
        ]

    return runner


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def partial(tmp_path, book, store):
    """A run in which auto/south failed, with its source since mended."""
    run_id = close_here(write_book(tmp_path, with_conflict(book.losses), book.premiums), store)
    write_book(tmp_path, book.losses, book.premiums)
    return run_id


def test_only_the_failed_segment_is_computed(store, partial):
    ran = []
    child = rerun_here(store, runner=lambda step, jobs: ran.extend(jobs) or run_here(step, jobs))
    assert {job.key for job in ran} == {SOUTH}
    assert_same_results(rows_of_others(store, partial), rows_of_others(store, child))
    tables = stored_tables(store, child, TABLES)
    assert tables["runs"][["status", "parent_run_id"]].values.tolist() == [["complete", partial]]
    assert tables["segment_status"].query("computed_in_run == @child").segment.tolist() == ["south"]
    assert len(tables["reserves"]) == 40
    assert "error" not in set(tables["findings"].severity)
    assert plan_rerun(Store(store), "latest", (), repool=False) is None


@pytest.mark.slow
def test_a_named_segment_with_the_same_data_keeps_its_figures(store, config):
    parent = close_here(config, store)
    child = rerun_here(store, ["auto/south", "home"])
    assert_same_results(stored_tables(store, parent, TABLES), stored_tables(store, child, TABLES))


@pytest.mark.slow
def test_repool_is_a_clean_close(tmp_path, store, partial):
    clean = capecod.estimate(tmp_path / "close.toml", AS_OF)
    assert_same_results(stored_tables(store, rerun_here(store, repool=True), clean), clean)


@pytest.mark.slow
def test_changes_to_other_segments_are_named_and_not_used(tmp_path, store, partial, book):
    losses = book.losses[book.losses.segment != "007"].copy()
    losses.loc[losses.segment == "west", "paid"] *= 2
    losses = pd.concat([losses, losses[losses.segment == "west"].assign(segment="east")])
    more = "[lines.home.selection]\npaid_weight = 0.9"
    write_book(tmp_path, losses, book.premiums[book.premiums.segment != "007"], more=more)
    for child in (rerun_here(store), rerun_here(store, ["auto/south"])):
        notes = query(store, f"from findings where run_id = '{child}' and step = 'rerun'")
        assert dict(zip(notes.segment, notes.message.str[:22], strict=True)) == {
            "007": "The sources no longer ",
            "east": "It is new in the sourc",
            "north": "Its settings have chan",
            "west": "Its source data have c",
        }
        assert_same_results(
            rows_of_others(store, partial), rows_of_others(store, child), but=["findings", "review"]
        )
    assert recompute(Store(store), child) == []


def test_a_failed_segment_that_vanishes_stays_failed(tmp_path, store, partial, book):
    write_book(tmp_path, *(rows[rows.segment != "south"] for rows in (book.losses, book.premiums)))
    status = query(
        store, f"from segment_status where run_id = '{rerun_here(store)}' and status != 'ok'"
    )
    assert "no longer hold" in status.error.item()


def test_changed_pooled_settings_need_a_repool(tmp_path, store, partial):
    edit(tmp_path / "close.toml", "[calendar]", "[kalman]\nbags = 5\n[calendar]")
    with pytest.raises(capecod.CapecodError, match=r"line auto shares have changed.*--repool"):
        rerun_here(store)


def test_an_unknown_segment_is_refused(store, partial):
    with pytest.raises(capecod.CapecodError, match="Did you mean 'auto/south'"):
        rerun_here(store, ["auto/suoth"])


@pytest.mark.parametrize("step", ["benchmark", "smooth"])
@pytest.mark.slow
def test_a_failed_pool_fails_its_segments_and_a_rerun_fits_it(store, config, step):
    close_here(config, store, runner=dying(step, Key("auto")))
    failed = query(store, "from segment_status where status = 'failed'")
    assert failed.segment.tolist() == ["north", "south", "west"]
    assert failed.error.str.contains(f"{step} step of line auto failed.*killed").all()
    child = rerun_here(store, ["auto/west"])
    clean = capecod.estimate(config, AS_OF)
    assert_same_results(stored_tables(store, child, clean), clean)
    assert recompute(Store(store), child) == []


@pytest.mark.parametrize("step", ["pattern", "reserve"])
@pytest.mark.slow
def test_runs_reproduce_without_their_sources(tmp_path, store, config, step):
    close_here(config, store, runner=dying(step, SOUTH))
    child = rerun_here(store)
    for name in ("close.toml", "losses.parquet", "premiums.parquet"):
        (tmp_path / name).unlink()
    assert recompute(Store(store), child) == []


def test_a_wrong_figure_does_not_reproduce(store, config):
    def tampering(step, jobs):
        outcomes = list(run_here(step, jobs))
        if step == "reserve":
            dict(outcomes[0].rows.blocks)["reserves"]["ultimate"][-1] *= 1.0001
        return outcomes

    problem, carried = recompute(Store(store), close_here(config, store, runner=tampering))
    assert "claims_development: 1 of" in carried
    assert "reserves: 1 of 40 rows differ, first at auto, north, 2025-01-01" in problem
