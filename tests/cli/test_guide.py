"""The guide's examples, run as they are written."""

import re
import shlex
import sys
from pathlib import Path

import pytest
from books import capecod_command, close_here, query
from typer.testing import CliRunner
from xlsxwriter import Workbook

from capecod.cli import app
from capecod.cli.terminal import quoted
from capecod.data import SAMPLE_CONFIG

GUIDE = Path(__file__).parents[2] / "docs/guide"


def parts_of(name, language):
    """A page's text, its blocks of code, and the rows of its first table."""
    text = (GUIDE / f"{name}.md").read_text(encoding="utf-8")
    heading, _, *rows = re.search(r"(^\|.*\n)+", text, re.M)[0].splitlines()
    table = [[cell.strip(" `") for cell in row.split("|")[1:-1]] for row in (heading, *rows)]
    return text, re.findall(rf"```{language}\n(.*?)```", text, re.S), table


@pytest.mark.slow
def test_the_first_close(tmp_path, prefect_server):
    text, blocks, table = parts_of("first-close", "sh")
    with Workbook(tmp_path / "motor.xlsx", {"strings_to_numbers": True}) as workbook:
        sheet = workbook.add_worksheet("Paid")
        for at, row in enumerate([["Motor, cumulative"], [], *table]):
            sheet.write_row(at, 0, row)
    shown = ""
    for command in "".join(blocks).splitlines():
        done = capecod_command(*shlex.split(command)[1:], server=prefect_server, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        shown += done.stdout
    figures = re.findall(r"\d+,\d{3}", text)
    assert len(figures) == 2 and all(each in shown for each in figures)
    assert len(query(tmp_path / "results", "from approved_reserves")) == 6


@pytest.mark.slow
def test_one_reserve_by_hand(tmp_path):
    _, [sql], table = parts_of("by-hand", "sql")
    close_here(SAMPLE_CONFIG, tmp_path / "results")
    rows = query(tmp_path / "results", sql)
    for name, *printed, _ in table[1:]:
        assert [f"{each:,.{4 * (each < 1)}f}" for each in rows[name]] == printed
    estimates = rows.to_date + rows.premium * rows.a_priori * (1 - rows.emerged)
    weight = rows.paid_weight[0]
    assert estimates @ [weight, 1 - weight] == pytest.approx(rows.ultimate[0], rel=1e-9)


@pytest.mark.slow
def test_the_notebook_ties_to_chainladder():
    _, [code], _ = parts_of("coming-from", "python")
    exec(code, names := {})
    assert round(names["by_method"]["chain_ladder"]) == 34_358_090 + 18_680_856  # Mack (1993)


def test_the_version():
    assert re.fullmatch(r"capecod \d+\.\d+\.\d+\n", CliRunner().invoke(app, "--version").output)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_piped_query_keeps_its_letters_in_any_locale(tmp_path, config, encoding):
    close_here(config, tmp_path / "results")
    words = ["sql", "--store", str(tmp_path / "results"), "--csv", "-"]
    piped = "select length('Zürich') as letters".encode(encoding)
    assert CliRunner(charset="cp1252").invoke(app, words, piped).output.split() == ["letters", "6"]


def test_a_path_in_a_hint_suits_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quoted(r"C:\results") == r"C:\results"
    assert quoted(r"C:\Lloyd's $book") == r"'C:\Lloyd''s $book'"
