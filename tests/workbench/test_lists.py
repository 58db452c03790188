"""The averages, the marks of the review list, and judgement that has expired."""

import tomllib
from datetime import date

import numpy as np
import pytest
from books import SMALL, close_here, query, rerun_here, write_book
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from capecod.cli import app
from capecod.data.simulate import simulate
from capecod.development.averages import average_factors
from capecod.store.layout import Store
from capecod.triangle import Triangle
from capecod.workbench.bench import Bench
from capecod.workbench.server import Ask, Workbench

LAST_YEARS = """\
[[ultimate]]
line = "{line}"
segment = "{segment}"
as_of = 2024-12-31
origin = 2023
value = 1000
author = "reserving"
reason = "Far too low"
"""


@pytest.mark.parametrize(
    ("how", "expected"),
    [
        ({}, 1700 / 1000),
        ({"weighted": False}, (3 + 1.5 + 2 + 1.25) / 4),
        ({"last": 2}, 1100 / 700),
        ({"trimmed": True}, 900 / 500),
    ],
)
def test_the_usual_averages(how, expected):
    cells = np.array([[100, 300], [200, 300], [300, 600], [400, 500], [500, np.nan]])
    assert average_factors(Triangle(cells, np.array([12, 24])), **how) == pytest.approx([expected])


@pytest.mark.slow
def test_expired_judgement_is_offered_and_unseen_rows_are_shown(tmp_path):
    book, store = simulate(SMALL, origins=8, months=12), tmp_path / "store"
    place = book.losses[["line", "segment"]].iloc[0].to_dict()
    more = '[judgement]\nsource = "judgement.toml"'
    config = write_book(tmp_path, book.losses, book.premiums, more=more)
    (tmp_path / "judgement.toml").write_text(LAST_YEARS.format(**place))
    close_here(config, store, "2024-12-31")
    run_id = close_here(config, store)

    bench = Bench(Store(store), run_id)
    [offer] = bench.expired()
    rows = query(store, f"from reserves where run_id = '{run_id}' and year(origin) = 2023")
    [ultimate] = rows.query("line == @place['line'] and segment == @place['segment']").ultimate
    assert offer["effect"] == pytest.approx(1000 - ultimate)
    bench.edit([offer["renewal"] | {"origin": str(offer["origin"])}], [])
    bench.save()
    assert bench.expired() == []
    saved = tomllib.loads((tmp_path / "judgement.toml").read_text())["ultimate"]
    assert [each["as_of"] for each in saved] == [date(2024, 12, 31), date(2025, 12, 31)]

    run_id = rerun_here(store)
    rows = Workbench(Store(store), run_id).act("mark", Ask(places=[0], reason="=Known"))
    assert len(rows) > 1 and [bool(row["seen_by"]) for row in rows[:2]] == [True, False]

    def run(*words):
        return CliRunner().invoke(app, [*words, run_id, "--store", str(store)]).output

    assert f"{len(rows) - 1} row(s) of its review list" in run("approve", "--reason", "Done")
    run("export", "--output", str(tmp_path / "close.xlsx"))
    sheet = CalamineWorkbook.from_path(tmp_path / "close.xlsx").get_sheet_by_name("Review")
    cells = [cell for row in sheet.to_python() for cell in row]
    assert cells.count("Unseen") == len(rows) - 1 and "=Known" in cells
