"""The docs and the package's layout follow the code."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest
from interface import keys_of, python_names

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


@pytest.mark.parametrize("page", ["settings", "commands", "api"])
def test_a_generated_page_is_current(page):
    """`python docs/generate.py` rewrites it."""
    make = runpy.run_path(str(ROOT / "docs/generate.py"))[page]
    assert (ROOT / f"docs/{page}.md").read_text(encoding="utf-8") == make()


def test_every_config_key_has_a_meaning_under_its_section_and_is_explained_elsewhere():
    pages = {page.stem: page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md")}
    _, any_source, top, *sections = re.split(r"\n###? ", pages.pop("settings"))
    listed = {"": top} | {
        name: each for each in sections for name in re.findall(r"\[(.+?)\]", each.split("\n")[0])
    }
    code = re.findall(r"```.*?```|`[^`]+`", "".join(pages.values()), re.S)
    explained = set(re.findall(r"\w+", " ".join(code)))
    paths = [path for path, _ in keys_of(Config) if path[0] != "lines"]
    for *section, key in set(paths) - {path[:-1] for path in paths}:
        own = listed[re.sub(r"(?<=wide\.).*", "AMOUNT", ".".join(section))]
        own += any_source * ("any source" in own)
        one_sentence = r"[A-Z](?:(?!\. [A-Z])[^|])+\.(?:<br>| \|)"
        assert re.search(rf"^\| `{key}` \|(?:[^|]*\|)? {one_sentence}", own, re.M), (section, key)
        assert key in explained, (section, key)


def test_the_api_page_has_every_public_name_and_no_other():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    names = {re.match(r"python ([\w.]+)", line)[1] for line in python_names()}
    outermost = {name for name in names if name.rpartition(".")[0] not in names}
    assert set(re.findall(r'id="(.+?)"', page)) == outermost


def test_each_methods_page_opens_with_its_purpose_and_a_picture_that_the_script_draws():
    script = (ROOT / "docs/pictures.py").read_text(encoding="utf-8")
    drawn = {name.replace("_", "-") for name in re.findall(r"@picture\ndef (\w+)", script)}
    pages = list((ROOT / "docs/methods").glob("*.md"))
    assert drawn == {page.stem for page in pages}
    for page in pages:
        _, purpose, picture, caption, *_ = page.read_text(encoding="utf-8").split("\n\n")
        assert purpose.endswith(".") and caption.startswith("*"), page.name
        assert picture.endswith(f"](pictures/{page.stem}.svg)"), page.name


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
