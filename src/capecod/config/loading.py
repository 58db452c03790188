"""Read a config file, and say plainly what is wrong with it."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from capecod.config.model import Config, suggest
from capecod.errors import ConfigError

Model = TypeVar("Model", bound=BaseModel)


def load_config(path: str | Path) -> Config:
    """Read and check a close.toml. Its sources are found relative to its own folder."""
    path = Path(path).expanduser().absolute()
    document, _ = read_toml(path, "Give the path of a close.toml.")
    return parse_config(document, path.parent, str(path))


def parse_config(document: Mapping[str, Any], folder: Path, name: str = "The config") -> Config:
    """Check a config's tables. Its sources are found relative to `folder`."""
    return parse(Config, document, name, {"folder": folder})


def read_toml(path: Path, remedy: str) -> tuple[dict[str, Any], bytes]:
    """A file's tables and its bytes. `remedy` is for a file that cannot be opened."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    try:
        return tomllib.loads(toml_text(raw)), raw
    except UnicodeDecodeError:
        raise ConfigError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        hint = " Put a Windows path in single quotes." if b"\\" in raw else ""
        raise ConfigError(f"{path} is not valid TOML: {error}.{hint}") from None


def toml_text(raw: bytes) -> str:
    return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def parse(model: type[Model], document: Mapping[str, Any], name: str, context: Any = None) -> Model:
    try:
        return model.model_validate(document, context=context)
    except ValidationError as error:
        problems = "\n".join(f"  {_explain(model, problem)}" for problem in error.errors())
        raise ConfigError(f"{name} needs correcting:\n{problems}") from None


def _explain(model: type[BaseModel], problem: Any) -> str:
    path = list(problem["loc"]) or [""]
    *section, last = path
    entry = ""
    if model is not Config and len(path) > 1:  # one of a list of tables
        entry, path = f"[[{path[0]}]] number {path[1] + 1}: ", path[2:]
    key = ".".join(str(part) for part in path if part != "[key]")
    if problem["type"] == "extra_forbidden":
        known = list(_model_at(model, section).model_fields)
        offer = suggest(last, known) or f" Use: {', '.join(known)}."
        return f"{entry}Unknown key '{key}'.{offer}"
    if problem["type"] == "missing":
        choices = get_args(_model_at(model, section).model_fields[last].annotation)
        offer = " or ".join(f'"{choice}"' for choice in choices if isinstance(choice, str))
        return f"{entry}'{key}' is missing. " + (f"Set it to {offer}." if offer else "Add it.")
    if problem["type"] == "value_error":
        return entry + f"{key}: {problem['ctx']['error']}.".removeprefix(": ")
    if problem["type"] == "list_type":
        return f"Write each '{key}' under [[{key}]], in double brackets."
    if problem["type"] in ("model_type", "dict_type") and not entry:
        return f"'{key}' must be a table, written [{key}]."
    return f"{entry}{key} = {problem['input']!r}: {problem['msg'].replace('Input', 'it')}."


def _model_at(model: type[BaseModel], section: list[Any]) -> type[BaseModel]:
    """The model that describes one table of the file."""
    kind: Any = model
    for name in section:
        if get_origin(kind) in (dict, list, tuple):
            kind = get_args(kind)[get_origin(kind) is dict]
        elif name in kind.model_fields:
            kind = kind.model_fields[name].annotation
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
    return kind
