"""The book's fit through failures and re-runs."""

import pytest
from books import (
    AS_OF,
    assert_same_results,
    close_here,
    edit,
    query,
    stored_tables,
    with_conflict,
    write_book,
)

import capecod
from capecod.book import BOOK, Key
from capecod.close.jobs import attempt, failure, run_here
from capecod.close.replay import recompute
from capecod.close.rerun import plan_rerun, run_rerun
from capecod.close.run import publish_run
from capecod.inputs.extract import extract
from capecod.store.layout import Store

ON = "[rssm]\nenabled = true\nmomentum = 0.25\nrepeats = 1\n"


def rerun(store, repool=False):
    plan = plan_rerun(Store(store), "latest", (), repool)
    run = run_rerun(plan, extract(plan.config, plan.as_of), run_here)
    publish_run(Store(store), run)
    return run.run_id


def dying(*whose):
    def runner(step, jobs):
        dead = failure(MemoryError("killed"))
        return [dead if (step, job.key) == whose else attempt(job) for job in jobs]

    return runner


@pytest.mark.slow
def test_a_segment_that_died_after_the_fit_gets_its_part_of_it(tmp_path, book):
    config, store = write_book(tmp_path, book.losses, book.premiums, more=ON), tmp_path / "results"
    close_here(config, store, runner=dying("reserve", Key("auto", "south")))
    clean = capecod.estimate(config, AS_OF)
    assert len(clean["rssm_changes"])
    assert_same_results(stored_tables(store, rerun(store), clean), clean)


@pytest.mark.slow
def test_a_mended_segment_joins_the_fit_and_moves_no_other(tmp_path, book):
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums, more=ON)
    store = tmp_path / "results"
    parent = close_here(config, store)
    write_book(tmp_path, book.losses, book.premiums, more=ON)
    child = rerun(store)
    names = ["reserves", "loss_ratios", "rssm_changes", "findings"]
    before, after = (stored_tables(store, run, names) for run in (parent, child))
    assert_same_results(
        *(
            {name: run[name].query("segment != 'south'") for name in names}
            for run in (before, after)
        )
    )
    assert (after["loss_ratios"].rssm > 0).all()
    refitted = after["findings"].query("code == 'rssm_segment_refitted'")
    assert refitted.segment.tolist() == ["south", "south"]
    assert recompute(Store(store), child) == []


def test_new_settings_need_the_whole_book_refitted(tmp_path, book):
    config = write_book(tmp_path, with_conflict(book.losses), book.premiums, more=ON)
    close_here(config, tmp_path / "results")
    edit(config, "momentum = 0.25", "momentum = 0.5")
    with pytest.raises(capecod.CapecodError, match="--repool"):
        rerun(tmp_path / "results")


def test_if_the_step_dies_the_other_methods_stand_and_repooling_fits_it(tmp_path, book):
    config, store = write_book(tmp_path, book.losses, book.premiums, more=ON), tmp_path / "results"
    parent = close_here(config, store, runner=dying("rssm", BOOK))
    assert query(store, "from runs").status.item() == "complete"
    assert "killed" in query(store, "from findings where code = 'rssm_failed'").message.item()
    assert recompute(Store(store), parent) == []

    names = ["reserves", "estimates"]
    without, whole = (stored_tables(store, run, names) for run in (parent, rerun(store, True)))
    assert "rssm" in set(whole["estimates"].method)
    whole["estimates"] = whole["estimates"].query("method != 'rssm'")
    assert_same_results(without, whole)
