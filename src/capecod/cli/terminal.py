"""Plain tables for the terminal. Nothing here reads a user's text as markup."""

import re
import shlex
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal

CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that they cannot steer the terminal."""
    return CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def quoted(path: object) -> str:
    """For a command that the user will paste: into PowerShell on Windows, or else a POSIX shell."""
    text = printable(str(path))
    if sys.platform != "win32":
        return shlex.quote(text)
    # PowerShell takes a curly quote for a straight one.
    return (
        text
        if re.fullmatch(r"[\w.:/\\-]+", text)
        else "'" + re.sub("(['\u2018\u2019])", r"\1\1", text) + "'"
    )


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    null: str = "",
    like: float | None = None,
) -> None:
    """Print in full, however narrow the terminal: a figure cut short would mislead.

    Each column has the decimals that suit it, or else all have those that suit `like`.
    """
    laid_out = []
    for header, *values in zip(headers, *rows, strict=True):
        numeric = any(isinstance(value, int | float | Decimal) for value in values)
        numbers = [value for value in values if isinstance(value, float | Decimal)]
        style = _number_style(numbers if like is None else [like])
        cells = [header, *(null if value is None else _format(value, style) for value in values)]
        cells = [printable(cell).replace("\n", "\\n") for cell in cells]
        width = max(map(_width, cells))
        cells.insert(1, "-" * width)
        padded = [(" " * (width - _width(cell)), cell) for cell in cells]
        laid_out.append([pad + cell if numeric else cell + pad for pad, cell in padded])
    for row in zip(*laid_out, strict=True):
        print("  ".join(row).rstrip())


def print_findings(findings: Sequence[str]) -> None:
    print("Needs a look:" if findings else "Nothing needs a look.")
    width = min(shutil.get_terminal_size().columns, 100)
    for finding in findings:
        print(textwrap.fill(printable(finding), width, initial_indent="- ", subsequent_indent="  "))


def _number_style(numbers: Sequence[float | Decimal]) -> str:
    """Whole units for large amounts, and more places the smaller a column's values are."""
    sizes = sorted(abs(float(number)) for number in numbers if number) or [1.0]
    if sizes[-1] < 0.01:
        return ".3e"
    typical = sizes[len(sizes) // 4]
    return "z,.0f" if typical >= 1000 else "z,.2f" if typical >= 20 else "z,.4f"


def _format(value: object, style: str) -> str:
    if isinstance(value, float | Decimal):
        return format(value, style)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    return str(value)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)
