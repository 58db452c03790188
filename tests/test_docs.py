"""The docs and the package's layout follow the code."""

import re
import tomllib
from pathlib import Path

from capecod.config.model import Config
from capecod.results.reference import reference

ROOT = Path(__file__).parents[1]


def test_the_table_reference_is_current():
    """`python -m capecod.results.reference > docs/tables.md` rewrites it."""
    assert (ROOT / "docs/tables.md").read_text(encoding="utf-8") == reference()


def test_every_config_key_is_documented():
    docs = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    schema = Config.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        for key in section.get("properties", ()):
            assert re.search(rf"[`.\[]{key}[`.\] ]", docs), key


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
