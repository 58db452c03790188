"""Change the judgement file's text as a person would, leaving its comments and order alone."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, NamedTuple

from capecod.errors import ConfigError

HEADER = re.compile(r"""\s*\[\[\s*["']?(\w+)["']?\s*\]\]\s*(#.*)?""")


class Table(NamedTuple):
    """One [[kind]] of the file."""

    kind: str
    values: dict[str, Any]


def tables_in(text: str) -> list[Table]:
    return [Table(kind, each) for kind, tables in tomllib.loads(text).items() for each in tables]


def edited(text: str, removed: Sequence[Table], added: Sequence[Table]) -> str:
    """The text without some tables, and with others at its end."""
    lines, going, expected = text.splitlines(keepends=True), list(removed), tables_in(text)
    for table in removed:
        if table in expected:
            expected.remove(table)
    for table, start, end in reversed(list(_blocks(lines))):
        if table in going:
            going.remove(table)
            lines[start:end] = [line for line in lines[start:end] if line.lstrip().startswith("#")]
    newline, result = "\r\n" if "\r\n" in text else "\n", "".join(lines)
    for table in added:
        result = result.rstrip("\r\n") + 2 * newline if result.strip() else ""
        result += written(table).replace("\n", newline)
    with suppress(tomllib.TOMLDecodeError):
        if sorted(map(repr, tables_in(result))) == sorted(map(repr, [*expected, *added])):
            return result
    raise ConfigError(
        "The judgement file has entries that are not under [[headers]]. Rewrite them so."
    )


def written(table: Table) -> str:
    return "".join(
        [
            f"[[{table.kind}]]\n",
            *(f"{key} = {_value(each)}\n" for key, each in table.values.items()),
        ]
    )


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(
                f"{key if key.isidentifier() else _value(key)} = {_value(each)}"
                for key, each in value.items()
            )
            + " }"
        )
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _blocks(lines: Sequence[str]) -> Iterator[tuple[Table, int, int]]:
    """Each table with its lines. What looks like a header within a long text does not parse."""
    starts = [at for at, line in enumerate(lines) if HEADER.fullmatch(line.rstrip())]
    start = starts[0] if starts else 0
    for end in [*starts[1:], len(lines)] if starts else ():
        with suppress(tomllib.TOMLDecodeError):
            [table] = tables_in("".join(lines[start:end]))
            last = max(at for at in range(start, end) if lines[at].strip()[:1] not in ("", "#"))
            yield table, start, last + 1 + (last + 1 < end and not lines[last + 1].strip())
            start = end
