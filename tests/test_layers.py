"""Imports point one way, and the methods' public names are those that the docs give."""

import ast
import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
METHODS = ("adjustments", "credibility", "development", "loss_ratios", "reserving", "rssm")
# A module may import from its own package, and from those in later lines.
LAYERS = """
    cli
    flows
    tasks
    backtest export report
    close
    steps
    inputs store
    results sql data
    config
    book
    credibility rssm
    adjustments development large loss_ratios reserving
    judgement newton season triangle
    arrays compiling errors memory methods
"""
DEPTH = {name: at for at, line in enumerate(LAYERS.splitlines()) for name in line.split()}


def source_of(name):
    places = ROOT / name, ROOT / "src/capecod" / name, ROOT / f"src/capecod/{name}.py"
    [place] = [place for place in places if place.exists()]
    return list(place.rglob("*.py")) if place.is_dir() else [place]


def test_every_package_has_a_layer():
    found = {path.stem for path in (ROOT / "src/capecod").iterdir() if path.name[0] != "_"}
    assert found - {"py"} <= DEPTH.keys()


@pytest.mark.parametrize("name", DEPTH)
def test_imports_point_one_way(name):
    for path in source_of(name):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for package, other in re.findall(r"^\w+ (\w+)\.?(\w*)", ast.unparse(node)):
                    assert package != "prefect" or name in ("flows", "tasks"), path
                    assert package != "duckdb" or name not in METHODS, path
                    if package == "capecod" and other not in ("", name):
                        assert DEPTH[other] > DEPTH[name], f"{path} imports {other}"


@pytest.mark.parametrize("name", METHODS)
def test_every_exported_name_is_documented(name):
    docs = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    exported = importlib.import_module(f"capecod.{name}").__all__
    assert [each for each in exported if not re.search(rf"\b{each}\b", docs)] == []
