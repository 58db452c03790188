"""Imports point one way, and the methods' public names are those that the docs give."""

import ast
import importlib
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
METHODS = ("adjustments", "credibility", "development", "loss_ratios", "reserving", "rssm")
# A module may import from its own package, and from those in later lines.
LAYERS = """
    cli
    flows
    tasks
    workbench
    backtest export report
    close
    steps rehearsal
    inputs store
    results sql data
    config
    blocks book
    credibility rssm
    adjustments development large loss_ratios reserving
    judgement newton season triangle
    accident_date
    arrays assumptions compiling errors memory methods processes
"""
DEPTH = {name: at for at, line in enumerate(LAYERS.splitlines()) for name in line.split()}


def modules_of(name):
    """Each source file of a layer, with the package that its relative imports start from."""
    places = ROOT / name, ROOT / "src/capecod" / name, ROOT / f"src/capecod/{name}.py"
    [place] = [place for place in places if place.exists()]
    for path in place.rglob("*.py") if place.is_dir() else [place]:
        yield path, ".".join(("capecod", *path.relative_to(place.parent).parent.parts))


def imports_in(source, package):
    """The full name of everything that a module imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{each.name}" for each in node.names)


def may_import(name, imported):
    library, other, *_ = [*imported.split("."), None]
    if library == "prefect":
        return name in ("flows", "tasks", "blocks")
    if library == "duckdb":
        return name not in METHODS
    if library != "capecod" or other == name:
        return True
    # What is not a layer belongs to the top package, whose `estimate` runs a close.
    return DEPTH.get(other, DEPTH["close"]) > DEPTH[name]


def test_every_package_has_a_layer():
    found = {path.stem for path in (ROOT / "src/capecod").iterdir() if path.name[0] != "_"}
    assert found - {"py"} <= DEPTH.keys()


@pytest.mark.parametrize("name", DEPTH)
def test_imports_point_one_way(name):
    for path, package in modules_of(name):
        for imported in imports_in(path.read_text(encoding="utf-8"), package):
            assert may_import(name, imported), f"{path} imports {imported}"


@pytest.mark.parametrize(
    ("source", "allowed"),
    [
        ("from capecod import cli", False),
        ("from capecod import errors, cli as commands", False),
        ("from capecod import estimate", False),
        ("import os, capecod.cli.options", False),
        ("from ... import close", False),
        ("from ...close.run import Run", False),
        ("def later():\n    from prefect import task", False),
        ("from capecod import errors", True),
        ("from ...config import model", True),
        ("from .. import pooling", True),
    ],
)
def test_each_form_of_import_is_seen(source, allowed):
    imported = imports_in(source, "capecod.steps.reserves")
    assert all(may_import("steps", each) for each in imported) == allowed


@pytest.mark.parametrize("name", METHODS)
def test_every_exported_name_is_documented(name):
    docs = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    exported = importlib.import_module(f"capecod.{name}").__all__
    assert [each for each in exported if not re.search(rf"\b{each}\b", docs)] == []
