"""The docs and the package's layout follow the code."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from interface import keys_of

from capecod.config.model import Config
from capecod.results import codes
from capecod.results.reference import reference

ROOT = Path(__file__).parents[1]


def test_the_table_reference_is_current():
    """`python -m capecod.results.reference > docs/tables.md` rewrites it."""
    assert (ROOT / "docs/tables.md").read_text(encoding="utf-8") == reference()


def test_the_findings_page_is_current():
    """`python -m capecod.results.codes > docs/findings.md` rewrites it."""
    assert (ROOT / "docs/findings.md").read_text(encoding="utf-8") == codes.reference()


def keys_named(page):
    """The keys that a page gives with their section: as `section.key`, in a TOML example, or in a
    table's row whose first cell lists their sections.
    """
    found = set(re.findall(r"`\[?([\w.]+)\]?[` ]", page))
    for example in re.findall(r"```toml\n(.*?)```", page, re.S):
        with suppress(tomllib.TOMLDecodeError):  # some show alternatives side by side
            found |= set(paths_in(tomllib.loads(example)))
    for sections, rest in re.findall(r"^\| ((?:`\[[\w.]+\]`,? )+)\|(.*)", page, re.M):
        keys = re.findall(r"`(\w+)`", rest)
        found |= {f"{section}.{key}" for section in re.findall(r"[\w.]+", sections) for key in keys}
    return found


def paths_in(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from paths_in(value, f"{prefix}{key}.")


def test_every_config_key_is_documented_with_its_section():
    pages = (page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    named = {key for page in pages for key in keys_named(page)}
    keys = [".".join(path) for path, _ in keys_of(Config) if "*" not in path]
    assert [key for key in keys if key not in named] == []


@pytest.mark.parametrize(
    ("page", "named"),
    [
        ("Set `kalman.penalty`.", True),
        ("```toml\n[kalman]\npenalty = 1\n```", True),
        ("| `[rssm]`, `[kalman]` | `folds`, `penalty` |", True),
        ("Set `penalty` or `rssm.penalty`, and see `[kalman]`.", False),
        ("```toml\n[kalman]\nbags = 1\n[rssm]\npenalty = 1\n```", False),
        ("| `[kalman]` | `bags` |\n| `[rssm]` | `penalty` |", False),
    ],
)
def test_a_key_counts_only_with_its_own_section(page, named):
    assert ("kalman.penalty" in keys_named(page)) == named


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.parent.relative_to(ROOT / "src").parts)
        for path in (ROOT / "src").rglob("__init__.py")
    }
    assert found <= set(listed)
