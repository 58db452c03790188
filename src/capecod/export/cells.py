"""Put a value in a cell as what it is: text stays text, and unknown stays blank."""

from datetime import date, datetime
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

MOST_CHARACTERS = 32_767
LONG_TEXT = "Long text"


class Look(NamedTuple):
    """One style's format for each kind of value."""

    number: Format
    text: Format
    long_text: Format  # in the text format, Excel may show it as ####
    day: Format
    moment: Format


class Cells:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.long_texts: dict[str, int] = {}  # those too long for a cell, numbered

    def look(self, num_format: str = "General", **style: Any) -> Look:
        kinds = (num_format, "@", "General", "yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss")
        style["valign"] = "top"
        return Look(*(self.workbook.add_format(style | {"num_format": kind}) for kind in kinds))

    def write(self, sheet: Worksheet, row: int, column: int, value: Any, **style: Any) -> None:
        self.put(sheet, row, column, value, self.look(**style))

    def put(self, sheet: Worksheet, row: int, column: int, value: Any, look: Look) -> None:
        # Never `sheet.write`, which takes text for formulas and links.
        if value is None:
            sheet.write_blank(row, column, None, look.number)
        elif isinstance(value, str):
            text = look.text if len(value) < 256 else look.long_text
            sheet.write_string(row, column, self._fitted(value), text)
        elif isinstance(value, date):
            when = look.moment if isinstance(value, datetime) else look.day
            sheet.write_datetime(row, column, value, when)
        else:
            sheet.write_number(row, column, value, look.number)

    def _fitted(self, text: str) -> str:
        if len(text.encode("utf-16-le")) // 2 <= MOST_CHARACTERS:  # as Excel counts them
            return text
        number = self.long_texts.setdefault(text, len(self.long_texts) + 1)
        return f"{text[:200]}… [Too long for a cell. See text {number} on the sheet {LONG_TEXT}.]"
