"""Put a value in a cell as what it is: text stays text, and unknown stays blank."""

from datetime import date, datetime
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

MOST_CHARACTERS = 32_767
LONG_TEXT = "Long text"


class Cells:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.long_texts: dict[str, int] = {}  # those too long for a cell, numbered
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def format(self, **style: Any) -> Any:
        key = tuple(style.items())
        if key not in self._formats:
            self._formats[key] = self.workbook.add_format({"valign": "top"} | style)
        return self._formats[key]

    def write(self, sheet: Worksheet, row: int, column: int, value: Any, **style: Any) -> None:
        # Never `sheet.write`, which takes text for formulas and links.
        if value is None:
            if style.get("top"):
                sheet.write_blank(row, column, None, self.format(top=style["top"]))
        elif isinstance(value, str):
            style["num_format"] = "@" if len(value) < 256 else "General"  # or Excel shows ####
            sheet.write_string(row, column, self._fitted(value), self.format(**style))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.format(**style))
        elif isinstance(value, date):
            style["num_format"] = "yyyy-mm-dd" + " hh:mm:ss" * isinstance(value, datetime)
            sheet.write_datetime(row, column, value, self.format(**style))
        else:
            sheet.write_number(row, column, value, self.format(**style))

    def _fitted(self, text: str) -> str:
        if len(text.encode("utf-16-le")) // 2 <= MOST_CHARACTERS:  # as Excel counts them
            return text
        number = self.long_texts.setdefault(text, len(self.long_texts) + 1)
        return f"{text[:200]}… [Too long for a cell. See text {number} on the sheet {LONG_TEXT}.]"
