"""Read a config file, and say plainly what is wrong with it."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from capecod.config.model import Config, suggest
from capecod.errors import ConfigError


def load_config(path: str | Path) -> Config:
    """Read and check a close.toml. Its sources are found relative to its own folder."""
    path = Path(path).expanduser().absolute()
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise ConfigError(
            f"Cannot read the config {path}: {error.strerror}. Give the path of a close.toml."
        ) from None
    try:
        utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        document = tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except UnicodeDecodeError:
        raise ConfigError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        hint = " Put a Windows path in single quotes." if b"\\" in raw else ""
        raise ConfigError(f"{path} is not valid TOML: {error}.{hint}") from None
    return parse_config(document, path.parent, str(path))


def parse_config(document: Mapping[str, Any], folder: Path, name: str = "The config") -> Config:
    """Check a config's tables. Its sources are found relative to `folder`."""
    try:
        return Config.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        problems = "\n".join(f"  {_explain(problem)}" for problem in error.errors())
        raise ConfigError(f"{name} needs correcting:\n{problems}") from None


def _explain(problem: Any) -> str:
    *section, last = problem["loc"] or ("",)
    key = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        known = list(_model_at(section).model_fields)
        return f"Unknown key '{key}'." + (suggest(last, known) or f" Use: {', '.join(known)}.")
    if problem["type"] == "missing":
        choices = get_args(_model_at(section).model_fields[last].annotation)
        offer = " or ".join(f'"{choice}"' for choice in choices if isinstance(choice, str))
        return f"'{key}' is missing. " + (f"Set it to {offer}." if offer else "Add it.")
    if problem["type"] == "value_error":
        return f"{key}: {problem['ctx']['error']}.".removeprefix(": ")
    if problem["type"] in ("model_type", "dict_type"):
        return f"'{key}' must be a table, written [{key}]."
    return f"{key} = {problem['input']!r}: {problem['msg'].replace('Input', 'it')}."


def _model_at(section: list[Any]) -> type[BaseModel]:
    """The model that describes one table of the file."""
    kind: Any = Config
    for name in section:
        if get_origin(kind) in (dict, list, tuple):
            kind = get_args(kind)[get_origin(kind) is dict]
        elif name in kind.model_fields:
            kind = kind.model_fields[name].annotation
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
    return kind
