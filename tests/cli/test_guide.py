"""What the guide to installing promises of the version and of Windows."""

import re
import sys
import time
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from books import close_here, query
from typer.testing import CliRunner

from capecod.cli import app
from capecod.cli.terminal import quoted
from capecod.store import layout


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


def held_open(monkeypatch, tries):
    """As on Windows, where a file in use cannot be moved or replaced for that many tries."""
    replace, tried = Path.replace, Counter()

    def refusing(path, target):
        tried[path] += 1
        if tried[path] % (tries + 1):
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    monkeypatch.setattr(layout, "sys", SimpleNamespace(platform="win32"))


def test_a_close_waits_for_a_virus_scan_to_let_go(tmp_path, config, monkeypatch):
    held_open(monkeypatch, 3)
    run_id = close_here(config, tmp_path / "results")
    assert query(tmp_path / "results", "from newest_runs").run_id.item() == run_id


def test_an_export_that_is_open_in_excel_is_kept(tmp_path, config, monkeypatch):
    close_here(config, tmp_path / "results")
    (tmp_path / "q4.xlsx").write_text("the last one")
    held_open(monkeypatch, 1000)
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, "export latest --output q4.xlsx")
    assert "Close it if another program has it open" in result.output + str(result.exception)
    assert (tmp_path / "q4.xlsx").read_text() == "the last one"
