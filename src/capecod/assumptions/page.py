"""Write docs/assumptions.md from the declarations."""

import importlib
import inspect
import pkgutil
from types import ModuleType
from typing import Any

from capecod import assumptions
from capecod.assumptions import Assumption

INTRODUCTION = """\
# Assumptions

These are the constants behind the booked figures and the review flags. The config does not set
them: its own defaults are with the [settings](settings.md).

"Judgement" means that no paper or study fixes the value. Such values were chosen with the outcomes
of Schedule P 1988-1997 in view, so the [accuracy](accuracy.md) on those years is not out of sample.

Each is declared in `src/capecod/assumptions`. After a change there, rewrite this page with
`python -m capecod.assumptions > docs/assumptions.md`.
"""


def subjects() -> list[ModuleType]:
    """The package's modules that declare assumptions, in name order."""
    names = sorted(each.name for each in pkgutil.iter_modules(assumptions.__path__))
    modules = (
        importlib.import_module(f"{assumptions.__name__}.{name}")
        for name in names
        if not name.startswith("_")
    )
    return [module for module in modules if declared_in(module)]


def declared_in(module: ModuleType) -> dict[str, Assumption]:
    return {
        name: note
        for name, annotation in inspect.get_annotations(module, eval_str=True).items()
        for note in getattr(annotation, "__metadata__", ())
        if isinstance(note, Assumption)
    }


def page() -> str:
    return "\n".join([INTRODUCTION, *map(_section, subjects())])


def _section(module: ModuleType) -> str:
    title, _, preamble = (inspect.getdoc(module) or module.__name__).partition("\n\n")
    table = ["| Name | Value | Meaning | Source |", "|---|---|---|---|"]
    for name, (meaning, source) in declared_in(module).items():
        table.append(f"| `{name}` | {_shown(getattr(module, name))} | {meaning} | {source} |")
    parts = f"## {title.removesuffix('.')}", preamble, "\n".join(table)
    return "\n\n".join(part for part in parts if part) + "\n"


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_shown, value))
    return f"{value:.7g}" if isinstance(value, float) else str(value)
