"""A small closed book with a judgement file, and its workbench as a user starts it."""

import re
import sys
from contextlib import contextmanager

from books import SMALL, close_here, write_book
from services import service, wait_for

from capecod.data.simulate import simulate

BY_HAND = """\
# Agreed with the claims department.

[[tail]]  # from the industry's pattern
line = "{line}"
segment = "{segment}"
basis = "paid"
age = 96
value = 1.01
author = "reserving"
reason = "Industry tail"
"""


def closed_book(folder):
    """The store, the run, and the segment that has judgement."""
    book = simulate(SMALL, origins=8, months=12)
    place = book.losses[["line", "segment"]].iloc[0].to_dict()
    more = '[judgement]\nsource = "judgement.toml"'
    config = write_book(folder, book.losses, book.premiums, more=more)
    (folder / "judgement.toml").write_text(BY_HAND.format(**place))
    store = folder / "store"
    return store, close_here(config, store), place


@contextmanager
def workbench(store, run_id):
    """The address that it prints."""
    log = store.parent / "workbench.log"
    command = [sys.executable, "-m", "capecod", "workbench", run_id, "--store", store]
    with service([*command, "--no-browser"], log) as process:
        wait_for(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None)
        yield re.search(r"http://\S+", log.read_text())[0]
    assert "Traceback" not in log.read_text()
