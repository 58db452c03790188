"""Rewrite the manual's pages that come from the code: python docs/generate.py"""

import inspect
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from typer.main import get_command

from capecod.cli import app
from capecod.config.model import Config
from capecod.config.sources import Source

DOCS = Path(__file__).parent
PRINTED_BY = {
    "assumptions": "capecod.assumptions",
    "findings": "capecod.results.codes",
    "tables": "capecod.results.reference",
}
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
SETTINGS = """# Settings

Every key of `close.toml`, with its default. [Configuration](configuration.md) says which page
explains each section, and how to set a key for one line or segment. A key with no default is off,
or is found from the data.

## Any source

A section with a `source` also takes these. See [Files](files.md#sources).
"""


def settings() -> str:
    parts = [SETTINGS, _table(Source.model_fields)]
    for name, model in _sections(Config, ""):
        own = {
            key: field
            for key, field in model.model_fields.items()
            if not _models_in(field)
            and not (issubclass(model, Source) and key in Source.model_fields)
        }
        note = "It takes the keys of [any source](#any-source).\n" * issubclass(model, Source)
        if own or note:
            parts += [
                f"## `[{name}]`\n" if name else "## Above the first section\n",
                note,
                _table(own),
            ]
    return "\n".join(filter(None, parts))


def commands() -> str:
    parts = ["# Commands\n\n[Results](results.md#exit-status) gives the exit statuses.\n"]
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


def _sections(model: type[BaseModel], name: str) -> Iterator[tuple[str, type[BaseModel]]]:
    yield name, model
    for key, field in model.model_fields.items():
        for inner in _models_in(field)[: key != "lines"]:
            yield from _sections(inner, f"{name}.{field.alias or key}".lstrip("."))


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in get_args(annotation):
        yield from _types(each)


def _models_in(field: FieldInfo) -> list[type[BaseModel]]:
    classes = [each for each in _types(field.annotation) if inspect.isclass(each)]
    return [each for each in classes if not get_origin(each) and issubclass(each, BaseModel)]


def _table(fields: dict[str, FieldInfo]) -> str:
    rows = [
        f"| `{field.alias or key}` | {'Required' if field.is_required() else _shown(field.default)}"
        f" | {_allowed(field)} |\n"
        for key, field in fields.items()
    ]
    return "| Key | Default | Values |\n|---|---|---|\n" + "".join(rows) if rows else ""


def _allowed(field: FieldInfo) -> str:
    choices = [
        _shown(choice)
        for each in _types(field.annotation)
        if get_origin(each) is Literal
        for choice in get_args(each)
    ]
    bounds = [
        f"{sign} {getattr(each, name):g}"
        for each in field.metadata
        for name, sign in BOUNDS.items()
        if hasattr(each, name)
    ]
    return ", ".join(choices + bounds)


def _shown(value: Any) -> str:
    return "" if value in (None, (), {}) else f"`{json.dumps(value, default=str)}`"


if __name__ == "__main__":
    pages = {"settings": settings(), "commands": commands()}
    for page, module in PRINTED_BY.items():
        pages[page] = subprocess.check_output([sys.executable, "-Xutf8", "-m", module]).decode()
    for page, text in pages.items():
        (DOCS / f"{page}.md").write_text(text, encoding="utf-8", newline="")
