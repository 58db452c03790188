"""The public interface, as lines of text. `python tests/interface.py` prints them."""

import dataclasses
import inspect
import json
from importlib import import_module
from pkgutil import resolve_name
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel

from capecod.backtest.tables import DECLARED as BACKTEST_TABLES
from capecod.cli import app
from capecod.config import settings
from capecod.config.judgement import JudgementFile
from capecod.config.model import Config
from capecod.results.tables import APPROVALS, TABLES
from capecod.sql import connect, identifier, script

METHOD_PACKAGES = ("adjustments", "credibility", "development", "loss_ratios", "reserving", "rssm")
PACKAGES = ("capecod", *(f"capecod.{name}" for name in METHOD_PACKAGES))
OTHER_NAMES = ("capecod.triangle:Triangle",)  # the docs give them, and no `__all__` does
FLOWS = ("capecod.flows.close.close", "capecod.flows.close.rerun")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for at, argument in enumerate(arguments, 1):
            yield f"command {name} argument {at} {_name(argument)}"
        for option in command.params:
            if option not in arguments:
                yield from (
                    f"command {name} {flag}" for flag in option.opts + option.secondary_opts
                )
        required = [
            _name(each) if each in arguments else each.opts[0]
            for each in command.params
            if each.required
        ]
        yield f"command {name} requires [{', '.join(sorted(required))}]"


def _name(argument):
    return (argument.metavar or argument.name).upper()


def keys_of(model, path=()):
    """The path of each key, with its field. A `*` in a path stands for a name of the user's."""
    for name, field in model.model_fields.items():
        here = (*path, field.alias or name)
        yield here, field
        if "*" in path and name != "segments":
            continue  # the section of a line or segment has the keys of the book's
        for section in _sections(field):
            named = ("*",) if get_origin(field.annotation) is dict else ()
            yield from keys_of(section, here + named)


def _types(annotation):
    yield annotation
    for each in get_args(annotation):
        yield from _types(each)


def _sections(field):
    classes = [each for each in _types(field.annotation) if inspect.isclass(each)]
    return [each for each in classes if not get_origin(each) and issubclass(each, BaseModel)]


def _choices(field):
    is_a_method = get_args(getattr(settings, "MethodName", None))[1:]  # its validator
    for each in (*_types(field.annotation), *field.metadata):
        if get_origin(each) is Literal:
            yield from get_args(each)
        elif each in is_a_method:
            yield from import_module("capecod.methods").METHODS


def _required(model):
    names = [name for name, field in model.model_fields.items() if field.is_required()]
    return f"requires [{', '.join(sorted(names))}]"


def file_keys(kind, model):
    yield f"{kind} {_required(model)}"
    for path, field in keys_of(model):
        key = f"{kind} {'.'.join(path)}"
        yield key
        yield from (f"{key} = {json.dumps(choice)}" for choice in _choices(field))
        if "*" not in path:
            yield from (f"{key} {_required(section)}" for section in _sections(field))


def signature(function):
    """Its arguments in order, such as `(a, b=, *, c=)`, where `=` marks a default."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.name != "self":
            words.append(stars + each.name + ("" if each.default is each.empty else "="))
    return f"({', '.join(words)})"


def python_name(name, value):
    if not callable(value) or get_origin(value):
        yield name
    elif not inspect.isclass(value):
        yield name + signature(getattr(value, "py_func", value))
    else:
        yield name if issubclass(value, Exception) else name + signature(value)
        if dataclasses.is_dataclass(value):
            fields = [field.name for field in dataclasses.fields(value)]
            yield from (f"{name}.{field}" for field in fields if field[0] != "_")
        ours = [base for base in value.__mro__ if base.__module__.startswith("capecod")]
        for member in {member for base in ours for member in vars(base) if member[0] != "_"}:
            found = getattr(value, member)
            is_method = inspect.isfunction(found) or inspect.ismethod(found)
            yield f"{name}.{member}{signature(found) if is_method else ''}"


def python_names():
    exported = [f"{each}:{name}" for each in PACKAGES for name in import_module(each).__all__]
    for name in (*exported, *OTHER_NAMES):
        for line in python_name(name.replace(":", "."), resolve_name(name)):
            yield f"python {line}"


def flows():
    for name in FLOWS:
        yield f"flow {name}{signature(resolve_name(name).fn)}"


def tables():
    stored = (*TABLES.values(), APPROVALS)
    for kind, declared in ("table", stored), ("backtest", BACKTEST_TABLES):
        for table in declared:
            yield from (f"{kind} {table.name}.{c.name} {c.type}" for c in table.columns)
    with connect() as db:
        for table in stored:
            columns = ", ".join(f"{identifier(c.name)} {c.type}" for c in table.columns)
            db.execute(f"create table {table.name} ({columns})")
        db.execute(script("views/totals"))
        for (view,) in db.sql("select view_name from duckdb_views() where not internal").fetchall():
            for column, kind, *_ in db.sql(f"describe {view}").fetchall():
                yield f"view {view}.{column} {kind}"


PARTS = {
    ("command",): commands,
    ("config",): lambda: file_keys("config", Config),
    ("judgement",): lambda: file_keys("judgement", JudgementFile),
    ("flow",): flows,
    ("python",): python_names,
    ("table", "view", "backtest"): tables,
}

if __name__ == "__main__":
    print("\n".join(sorted({line for part in PARTS.values() for line in part()})))
