"""The cells of a sheet where their owner sees them, before any is taken for a header."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from capecod.inputs.reading.raw import ROW, Finding, fold
from capecod.inputs.reading.sheets import HEADER_WITHIN, Sheet, batch_of

NUMBER = re.compile(r"[-+(]? ?[^\w\s]? ?\d[\d.,' \u00a0]*(e[-+]?\d+)?[-)%]? ?[$€£¥]?")


@dataclass
class Grid:
    """`about` is what is known of the file or sheet. It holds no rows."""

    about: Sheet
    name: str
    rows: list[list[Any]] = field(default_factory=list)

    @classmethod
    def empty(cls, path: Path, name: str) -> "Grid":
        return cls(Sheet(path, f"{path}, sheet '{name}'", [], iter(())), name)

    @classmethod
    def of(cls, sheet: Sheet) -> "Grid":
        rows = [list(row) for row in sheet.top]
        for batch in sheet.batches:
            columns = [batch[name].to_pylist() for name in (ROW, *sheet.names)]
            for number, *cells in zip(*columns, strict=True):
                rows += [[] for _ in range(number - len(rows))]
                rows[number - 1] = cells
        return cls(sheet, "", rows)

    @property
    def head(self) -> list[list[str]]:
        start = next((at for at, row in enumerate(self.rows) if row), 0)
        return [list(map(plain_text, row)) for row in self.rows[: start + HEADER_WITHIN]]

    def note(self, finding: Finding) -> None:
        severity, code, message = finding
        self.about.findings.append((severity, code, f"{self.about.place}: {message}"))

    def crop(self, cells: str) -> None:
        """Blank all but a range. A triangle outgrows its range, so its edges are looked at."""
        (top, left), (bottom, right) = map(position_of, cells.split(":"))
        rows = self.rows[top : bottom + 1]
        below = [cell for row in self.rows[bottom + 1 : bottom + 2] for cell in row[left:right]]
        beside = [cell for row in rows for cell in row[right + 1 : right + 2]]
        for side, edge in (("below", below), ("to the right of", beside)):
            if any(map(is_number, edge)):
                message = f"numbers just {side} {cells} are not read. Widen it if they belong."
                self.note(("warning", "amounts_not_read", message))
        self.rows = [[] for _ in range(top)] + [[""] * left + row[left : right + 1] for row in rows]

    def table(
        self, names: list[str], rows: Iterable[tuple[int, Sequence[Any]]], labels: Collection[str]
    ) -> Sheet:
        is_label = [fold(name) in labels for name in names]
        texts = ((at + 1, list(map(cell_text, row, is_label))) for at, row in rows)
        self.about.names, self.about.batches = names, iter([batch_of(names, texts)])
        return self.about


def plain_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def cell_text(value: object, is_label: bool = False) -> str:
    # The exponent marks a true number, whose point cannot be a thousands separator.
    text = plain_text(value)
    is_fraction = isinstance(value, float) and "." in text and "e" not in text
    return f"{text}e0" if is_fraction and not is_label else text


def is_number(value: object) -> bool:
    return bool(NUMBER.fullmatch(plain_text(value).strip()))


def position_of(address: str) -> tuple[int, int]:
    """The row and column of an address such as B4, counted from zero."""
    letters = address.upper().replace("$", "").rstrip("0123456789")
    across = sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters[::-1]))
    return int(re.sub(r"\D", "", address)) - 1, across - 1


def address_of(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"
