"""Every assumption is declared once, explained, used and on its page."""

import ast
from pathlib import Path

import pytest

from capecod.assumptions.page import declared_in, page, subjects

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src/capecod/assumptions"


def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def test_the_page_is_current():
    """`python -m capecod.assumptions > docs/assumptions.md` rewrites it."""
    assert (ROOT / "docs/assumptions.md").read_text(encoding="utf-8") == page()


def test_every_module_is_on_the_page():
    files = {path.stem for path in PACKAGE.glob("[!_]*.py")} - {"page"}
    assert {module.__name__.rpartition(".")[2] for module in subjects()} == files


@pytest.mark.parametrize("module", subjects(), ids=lambda module: module.__name__)
def test_every_constant_has_a_meaning_and_a_source(module):
    assigned = {
        node.id
        for node in nodes_of(Path(module.__file__))
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }
    assert assigned == declared_in(module).keys()
    for name, (meaning, source) in declared_in(module).items():
        assert meaning.endswith(".") and "|" not in meaning and source, name


def test_no_two_assumptions_share_a_name():
    names = [name for module in subjects() for name in declared_in(module)]
    assert sorted(names) == sorted(set(names))


def test_every_assumption_is_used():
    used = set()
    for path in set((ROOT / "src/capecod").rglob("*.py")) - set(PACKAGE.glob("*.py")):
        for node in nodes_of(path):
            if isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Load):
                used.add(node.id if isinstance(node, ast.Name) else node.attr)
    assert {name for module in subjects() for name in declared_in(module)} - used == set()


def test_the_package_imports_nothing_else_of_capecod():
    for path in PACKAGE.glob("*.py"):
        for node in nodes_of(path):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (prefix + alias.name for alias in node.names):
                    assert name.startswith("capecod.assumptions") or "capecod" not in name, path
