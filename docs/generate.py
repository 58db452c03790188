"""Rewrite the manual's pages that come from the code: python docs/generate.py"""

import ast
import dataclasses
import inspect
import json
import re
import subprocess
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from typer.main import get_command

from capecod.cli import app
from capecod.config.model import Config
from capecod.config.settings import Settings, is_pooled
from capecod.config.sources import Source
from capecod.methods import METHODS

DOCS = Path(__file__).parent
PRINTED_BY = {
    "assumptions": "capecod.assumptions",
    "findings": "capecod.results.codes",
    "tables": "capecod.results.reference",
}
WRITTEN_BY = "<!-- Written by: python docs/generate.py -->"
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
SETTINGS = f"""# Settings

{WRITTEN_BY}

This page lists every key of `close.toml`. Only `[losses]` and `[calendar]` are required. A key with
no default is off, or is found from the data as its meaning says.

"Set for" gives the smallest part of the book that can have its own value. A table without that
column holds for the whole book. [Configuration](configuration.md) shows how to set a key for one
line or segment, and [Judgement](judgement.md#entries) has the keys of the judgement file.

## Any source

Every section that reads a table takes these keys. [Files](files.md) says when you need them.
"""
# What each table of the config is about, in the order of the page.
SECTIONS = {
    "": "Write this key before any section heading.",
    "calendar": "The [periods](inputs.md#the-calendar) of the triangles.",
    "losses": "The [losses](inputs.md).",
    "losses.wide": "Where each [triangle with ages across the top](workbooks.md) is kept, if not "
    'in the source of `[losses]`. `wide = "paid"` or `wide = ["paid", "reported"]` names the '
    "triangles without giving them places.",
    "premiums": "The [premiums](inputs.md), unless they are a column of the losses.",
    "rate_changes": "A history of [rate changes](methods/adjustments.md#on-level-premium).",
    "predictors": "[Variables](inputs.md#predictors) that may explain the loss ratios.",
    "currencies": "The [exchange rates](finance.md#currencies).",
    "groups": "The [groups of segments](finance.md#groups) to give totals for.",
    "paid_expenses": "The history of [paid expenses](finance.md#claims-handling-expenses).",
    "inflation": "A [price index and future inflation](methods/inflation.md).",
    "judgement": "Your own [selections](judgement.md).",
    "selection": "Which [reserve](methods/reserves.md#the-selection) is booked.",
    "estimates": "The [methods](methods/reserves.md) that stand beside the main one.",
    "exposure": "[Accident, underwriting or report periods](methods/underwriting.md).",
    "on_level": "Premium at [current rates](methods/adjustments.md#on-level-premium).",
    "trend": "Losses and premium at [current level](methods/adjustments.md#current-level).",
    "seasons": "How losses [fall within the year](methods/seasons.md).",
    "large_losses": "[Large movements](methods/large-movements.md), and a "
    "[cap on each claim](methods/adjustments.md#large-losses).",
    "development": "Patterns from [link ratios](methods/link-ratios.md) and from "
    "[growth curves](methods/development.md).",
    "benchmark": "The [pattern that a line's segments lean on](methods/benchmarks.md).",
    "benchmark.paid": "A benchmark that you supply, in place of the one pooled from the line.",
    "kalman": "The [smoothing of loss ratios](methods/loss-ratios.md), and "
    "[its options](methods/loss-ratio-options.md).",
    "rssm": "[Hierarchical loss ratios](methods/rssm.md).",
    "credibility": "[Next period's indicated loss ratio](methods/credibility.md).",
    "ranges": "The [ranges](methods/ranges.md) around the reserve.",
    "discount": "[Present values](review.md#cash-flows-and-provisions).",
    "risk_adjustment": "The [provision](review.md#cash-flows-and-provisions).",
    "expenses": "The provision for [claims handling](finance.md#claims-handling-expenses).",
    "sensitivities": "The standard [sensitivities](review.md#sensitivities).",
    "stress": "[Departures](review.md#sensitivities) from what the data indicate.",
    "compute": "[Where the tasks run](operations.md#processes). Neither key changes a figure, and "
    "`--workers` and `--dask` override them.",
}
COLUMNS = "Your [name for each column](files.md#sources), where it differs from ours."
API = f"""# Python API

{WRITTEN_BY}

Most programs need only [`capecod.estimate`](#capecod.estimate), which runs a whole close and
returns its [tables](tables.md) as DataFrames. The other packages hold the formulas, which take
arrays and return frozen results. Later releases keep these names working. A name that is not on
this page is internal, and may change.

A class's signature lists its fields. In an array, NaN stands for an unknown value.
"""
PACKAGES = {
    "capecod": "[Coming from chainladder-python](guide/coming-from.md#in-a-notebook)",
    "capecod.triangle": "[Growth curves](methods/development.md#in-python)",
    "capecod.development": "[Link ratios](methods/link-ratios.md#in-python), "
    "[Growth curves](methods/development.md#in-python) and "
    "[Textbook errors](methods/textbook-errors.md#in-python)",
    "capecod.loss_ratios": "[Loss ratios](methods/loss-ratios.md#in-python) and "
    "[its options](methods/loss-ratio-options.md#in-python)",
    "capecod.reserving": "[Reserves](methods/reserves.md) and [Ranges](methods/ranges.md)",
    "capecod.adjustments": "[On-levelling](methods/adjustments.md#on-level-premium)",
    "capecod.credibility": "[Credibility](methods/credibility.md#in-python)",
    "capecod.rssm": "[Hierarchical loss ratios](methods/rssm.md#in-python)",
}
RELEASED = DOCS.parent / "tests/released_interface.txt"


def settings() -> str:
    parts = [SETTINGS, _table(Source, list(Source.model_fields))]
    order = list(SECTIONS)
    tables = sorted(_sections(Config, [""]), key=lambda each: order.index(each[0][0].split(".")[0]))
    for names, model in tables:
        first, is_source = names[0], issubclass(model, Source)
        own = [
            key
            for key, field in model.model_fields.items()
            if not _models_in(field) and not (is_source and key in Source.model_fields)
        ]
        if not (own or is_source):
            continue
        headings = ", ".join(f"`[{name}]`" for name in names)
        about = COLUMNS if first.endswith(".columns") else SECTIONS.get(first)
        if first.startswith("losses.wide."):
            amounts = ", ".join(f"`{name.split('.')[-1]}`" for name in names)
            headings = "`[losses.wide.AMOUNT]`"
            about = f"{SECTIONS['losses.wide']} AMOUNT is one of {amounts}."
        parts += [
            f"#{'#' * (1 + ('.' in first))} {headings if first else 'Above the first section'}\n",
            about + " It also takes the keys of [any source](#any-source)." * is_source + "\n",
            _table(model, own, first.split(".")[0]),
        ]
    return "\n".join(filter(None, parts))


def meaning_of(model: type, key: str) -> str:
    """The docstring under a field. Pydantic could read it, but that would slow every start."""
    for base in model.__mro__:
        if key in inspect.get_annotations(base):
            body = ast.parse(inspect.getsource(base)).body[0].body
            for field, after in pairwise(body):
                is_this = isinstance(field, ast.AnnAssign) and field.target.id == key
                if is_this and isinstance(after, ast.Expr):
                    return " ".join(after.value.value.split())
    return ""


def api() -> str:
    parts = [API]
    for package, pages in PACKAGES.items():
        module = import_module(package)
        names = [name for name in vars(module) if f"{package}.{name}" in _released()]
        parts.append(f"## {package}\n\nFor the method and examples, see {pages}.\n")
        for name in sorted(names, key=lambda name: (name[0].isupper(), name)):
            parts += _entry(f"{package}.{name}", getattr(module, name))
    return "\n".join(parts)


@cache
def _released() -> set[str]:
    return set(re.findall(r"^python ([\w.]+)", RELEASED.read_text(encoding="utf-8"), re.M))


def _entry(path: str, value: Any) -> Iterator[str]:
    name = path.split(".")[-1]
    yield f'### {name} {{ id="{path}" }}\n'
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        lines = textwrap.wrap(_signature(name, value), 88, subsequent_indent="    ")
        yield "\n".join(["```text", *lines, "```\n"])
    for paragraph in re.sub(r" See docs/\S+", "", inspect.getdoc(value)).split("\n\n"):
        is_formula = re.match(r"\w+ = .*[^.]$", paragraph, re.S)
        yield textwrap.indent(paragraph, "    " * bool(is_formula)) + "\n"
    if inspect.isclass(value):
        members = sorted(each.split(".")[-1] for each in _released() if each.startswith(path + "."))
        notes = [note for member in members if (note := _member(value, member))]
        yield "".join(notes)


def _signature(name: str, value: Any) -> str:
    signature = inspect.signature(getattr(value, "py_func", value))
    arguments = [
        each.replace(annotation=each.empty)
        for each in signature.parameters.values()
        if each.name not in ("self", "cls") and each.name[0] != "_"
    ]
    returned = signature.return_annotation
    shown = f"{name}{inspect.Signature(arguments)}"
    if inspect.isclass(value) or returned is signature.empty:
        return shown
    kind = returned if isinstance(returned, str) else inspect.formatannotation(returned)
    kind = re.sub(r"NDArray\[[^]]*\]|ndarray\[.*?dtype\[[^]]*\]\]|Floats|Ints|Flags", "array", kind)
    return shown + " -> " + re.sub(r"\b(\w+\.)+", "", kind)


def _member(owner: type, name: str) -> str:
    """A method, a property, or a field that has a comment. The signature lists the other fields."""
    fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
    if name in {field.name for field in fields} | set(getattr(owner, "_fields", ())):
        comment = re.search(rf"^    {name}: .*  # (.*)", inspect.getsource(owner), re.M)
        return f"- `{name}`: {comment[1]}\n" if comment else ""
    member = getattr(owner, name)
    is_method = inspect.isroutine(member) and callable(member)
    has_docstring = is_method or hasattr(member, "__get__")
    about = " ".join((inspect.getdoc(member) or "").split()) if has_docstring else ""
    return f"- `{_signature(name, member) if is_method else name}`{': ' * bool(about)}{about}\n"


def commands() -> str:
    parts = [
        f"# Commands\n\n{WRITTEN_BY}\n\n`capecod --version` names the release. "
        "[Results](results.md#exit-status) gives the exit statuses.\n"
    ]
    for name, command in get_command(app).commands.items():
        rows = [_argument(each) for each in command.params]
        parts += [f"## capecod {name}\n\n{inspect.cleandoc(command.help)}\n"]
        parts += ["| Argument | Default | Meaning |\n|---|---|---|\n" + "".join(rows)]
    return "\n".join(parts)


def _argument(each: Any) -> str:
    is_option = each.param_type_name == "option"
    name = " / ".join(each.opts + each.secondary_opts) if is_option else each.name.upper()
    default = "Required" if each.required else _shown(each.default)
    return f"| `{name}` | {default} | {each.help or ''} |\n"


def _sections(
    model: type[BaseModel], names: list[str]
) -> Iterator[tuple[list[str], type[BaseModel]]]:
    """Each table of the config, with all the names under which one parent holds it."""
    yield names, model
    held: dict[type[BaseModel], list[str]] = {}
    for key, field in model.model_fields.items():
        for inner in _models_in(field)[: key != "lines"]:
            held.setdefault(inner, []).append(f"{names[0]}.{key}".lstrip("."))
    for inner, inner_names in held.items():
        yield from _sections(inner, inner_names)


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in get_args(annotation):
        yield from _types(each)


def _models_in(field: FieldInfo) -> list[type[BaseModel]]:
    classes = [each for each in _types(field.annotation) if inspect.isclass(each)]
    return [each for each in classes if not get_origin(each) and issubclass(each, BaseModel)]


def _table(model: type[BaseModel], keys: list[str], section: str = "") -> str:
    can_vary = section in Settings.model_fields and not model.__name__.endswith("Columns")
    has_defaults = any(model.model_fields[key].default is not None for key in keys)
    headings = ["Key", *["Default"] * has_defaults, "Meaning", *["Set for"] * can_vary]
    rows = [headings, ["---"] * len(headings)]
    for key in keys:
        field = model.model_fields[key]
        default = "Required" if field.is_required() else _shown(field.default)
        row = [f"`{key}`", *[default] * has_defaults, meaning_of(model, key) + _allowed(key, field)]
        if can_vary:
            row.append("Line" if is_pooled(section, key) else "Segment")
        rows.append(row)
    return "".join(f"| {' | '.join(row)} |\n" for row in rows) if keys else ""


def _allowed(key: str, field: FieldInfo) -> str:
    choices = [
        choice
        for each in _types(field.annotation)
        if get_origin(each) is Literal
        for choice in get_args(each)
    ]
    if key == "method" and not choices:
        choices = list(METHODS)
    bounds = [
        f"{sign} {getattr(each, name):g}"
        for each in field.metadata
        for name, sign in BOUNDS.items()
        if hasattr(each, name)
    ]
    allowed = ", ".join([*map(_shown, choices), *bounds])
    return allowed and f"<br>*Allowed:* {allowed}"


def _shown(value: Any) -> str:
    return "" if value in (None, (), {}) else f"`{json.dumps(value, default=str)}`"


if __name__ == "__main__":
    pages = {"settings": settings(), "commands": commands(), "api": api()}
    for page, module in PRINTED_BY.items():
        pages[page] = subprocess.check_output([sys.executable, "-Xutf8", "-m", module]).decode()
    for page, text in pages.items():
        (DOCS / f"{page}.md").write_text(text, encoding="utf-8", newline="")
