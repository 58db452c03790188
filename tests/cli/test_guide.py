"""What the guide to installing promises of the version and of Windows."""

import re
import sys

import pytest
from books import close_here
from typer.testing import CliRunner

from capecod.cli import app
from capecod.cli.terminal import quoted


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
