"""A close shared among processes."""

import os
import sys
from datetime import date

import pytest
from books import AS_OF, assert_same_results, write_book
from services import wait_for

from capecod import compiling, rehearsal
from capecod.book import Key
from capecod.close import workers
from capecod.close.jobs import Job, run_here
from capecod.close.run import run_close
from capecod.close.workers import Workers
from capecod.config.loading import load_config
from capecod.data.simulate import Line, simulate
from capecod.inputs.extract import extract
from capecod.results.assemble import to_frame

pytestmark = pytest.mark.slow


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    """Jobs that say which process ran them, from a module that every process can import."""
    (tmp_path / "whereabouts.py").write_text(
        "import os, time\ndef where(rows):\n    time.sleep(0.002)\n    return os.getpid()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    from whereabouts import where

    return [Job(Key("auto", str(number)), where, ()) for number in range(400)]


def processes(runner, jobs):
    found = [outcome.value for outcome in runner("where", jobs)]
    assert len(found) == len(jobs)
    return set(found)


def test_two_processes_give_the_figures_of_one_even_if_the_other_dies(tmp_path, jobs, monkeypatch):
    sizes = {str(number): 2e5 * (1 + number) for number in range(30)}
    book = simulate([Line("auto", sizes), Line("home", sizes)], origins=8, months=12)
    path = write_book(tmp_path / "book", book.losses, book.premiums)
    config = load_config(path)

    def close(runner):
        run = run_close(config, path, extract(config, date.fromisoformat(AS_OF)), runner, None)
        return {name: to_frame(table) for name, table in run.tables.items()}

    expected = close(run_here)
    monkeypatch.setattr(workers, "SEGMENTS_FOR_A_PROCESS", 20)
    with Workers(2) as runner:
        [other] = wait_for(lambda: processes(runner, jobs) - {os.getpid()})
        assert_same_results(close(runner), expected)
        assert other in processes(runner, jobs)
        os.kill(other, 9)
        assert_same_results(close(runner), expected)


def test_a_process_with_other_code_is_given_no_work(jobs, monkeypatch):
    monkeypatch.setattr(compiling, "SOURCES", "before an upgrade")
    heard, receive = [], workers._receive
    monkeypatch.setattr(workers, "_receive", lambda pipe: heard.append(receive(pipe)) or heard[-1])
    with Workers(2) as runner:
        runner.start_for(jobs)
        wait_for(lambda: heard)
        assert processes(runner, jobs) == {os.getpid()}


def test_a_small_book_or_an_embedded_python_keeps_to_this_process(jobs, monkeypatch):
    with Workers(2) as runner:
        assert not runner.start_for(jobs[:300])
    monkeypatch.setattr(sys, "executable", "EXCEL.EXE")
    with Workers(2) as runner:
        assert processes(runner, jobs) == {os.getpid()}


def test_the_rehearsal_reaches_the_kernels_that_it_is_to_compile():
    rehearsal.rehearse()
    with rehearsal.compiling_ahead(2) as is_first:
        assert not is_first
