"""How an exhibit looks on screen and on paper."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from capecod.export.cells import Cells, Look
from capecod.export.standing import Standing
from capecod.methods import method_labels

MOST_ROWS = 1_048_576
HEADER_ROW = 4
WIDEST = 70  # characters in a column, beyond which its text wraps
WIDEST_KEY = 28  # frozen columns must leave room for the rest
NARROW = {"reason": 40, "methods": 28}  # on sheets that are wide already
PAGE_WIDTH = 200  # characters across a page that are easy to read

NAVY = "#1F3864"
WARNING = {"bold": True, "font_color": "#C00000"}
GENERAL, FACTOR = "General", "0.0000"
NUMBER_FORMATS = {
    "paid_weight": "0%",
    "confidence": "0.0%",
    "load": "0.0%",
    "cession_ratio": "0.0%",
    "ratio": "0.00%",
    "rate": "0.0000##",
    "share_beyond": "0.0%",
    **dict.fromkeys(
        ("discount_factor", "season", "tail", "by_decay", "by_curve", "by_case"), FACTOR
    ),
    "loss_cost": "#,##0.00####",
    "value": "#,##0.00##",  # a judged factor, loss ratio or ultimate
}
HEADINGS = {
    "ibnr": "IBNR",
    "ceded_ibnr": "Ceded IBNR",
    "net_ibnr": "Net IBNR",
    "percentile_99_5": "Percentile 99.5",
    "failed": "Failed segments",
    "re_estimation": "Re-estimation",
    "by_case": "By case reserves",
    "bornhuetter_ferguson": "Bornhuetter ferguson",  # as released, so that look-ups still find it
}


class Row(NamedTuple):
    cells: Sequence[Any]
    number_format: str | None = None  # in place of its columns' own
    bold: bool = False
    ruled: bool = False


@dataclass(frozen=True)
class Exhibit:
    name: str
    title: str
    columns: list[str]
    rows: list[Row]
    keys: int  # how many leading columns stay in view
    note: str = ""
    if_empty: str = "No segment has results."
    filtered: bool = True


class Sheets:
    """A workbook's sheets. Each is written from the top down, so that none is held in memory."""

    def __init__(self, workbook: Workbook, run: Standing, decimals: int) -> None:
        self.workbook, self.run, self.decimals = workbook, run, decimals
        self.cells = Cells(workbook)
        self.contents: dict[str, str] = {}

    def add(self, exhibit: Exhibit) -> None:
        """An exhibit, on as many sheets as it needs."""
        size = MOST_ROWS - HEADER_ROW - 1
        parts = max(math.ceil(len(exhibit.rows) / size), 1)
        for part in range(parts):
            name = f"{exhibit.name} {part + 1}" if part else exhibit.name
            title = exhibit.title + (f" (sheet {part + 1} of {parts})" if parts > 1 else "")
            self.contents[name] = title
            self._fill(self.start(name, title), exhibit, exhibit.rows[part * size :][:size])

    def start(self, name: str, title: str) -> Worksheet:
        sheet = self.workbook.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.set_margins(left=0.5, right=0.5, top=0.6, bottom=0.7)
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&LRun {self.run.run_id}&C&A&RPage &P of &N")
        self.cells.write(sheet, 0, 0, title, bold=True, font_size=14, font_color=NAVY)
        return sheet

    def table(
        self, sheet: Worksheet, top: int, columns: list[str], rows: list[Row], keys: int = 0
    ) -> float:
        """Write a header and its rows, and return their width."""
        layout = [
            self._column(name, [row.cells[at] for row in rows], WIDEST_KEY if at < keys else WIDEST)
            for at, name in enumerate(columns)
        ]
        wrapped = {at: width for at, (width, style) in enumerate(layout) if style.get("text_wrap")}
        for at, (name, (width, style)) in enumerate(zip(columns, layout, strict=True)):
            sheet.set_column(at, at, width)
            header = {"bold": True, "font_color": "white", "bg_color": NAVY, "text_wrap": True}
            self.cells.write(sheet, top, at, _heading(name), **style | header)

        @cache
        def looks(number_format: str | None, bold: bool, ruled: bool) -> list[Look]:
            own: dict[str, Any] = {"num_format": number_format} if number_format else {}
            return [
                self.cells.look(bold=bold, top=int(ruled), **style | own) for _, style in layout
            ]

        for number, row in enumerate(rows, top + 1):
            if wrapped:
                sheet.set_row(number, max(height(row.cells[at], w) for at, w in wrapped.items()))
            for at, look in enumerate(looks(row.number_format, row.bold, row.ruled)):
                if row.cells[at] is not None or row.ruled:
                    self.cells.put(sheet, number, at, row.cells[at], look)
        return sum(width for width, _ in layout)

    def _fill(self, sheet: Worksheet, exhibit: Exhibit, rows: list[Row]) -> None:
        run, write = self.run, self.cells.write
        write(sheet, 1, 0, f"As of {run.as_of}. Run {run.run_id}. {run.approval}.")
        if rows and exhibit.note:
            write(sheet, 2, 0, exhibit.note, italic=True, font_color="#595959")
        if run.warning:
            write(sheet, 3, 0, run.warning, **WARNING)
        if not rows:
            write(sheet, HEADER_ROW, 0, exhibit.if_empty)
            return
        sheet.set_row(HEADER_ROW, 46 if exhibit.filtered else 32)  # with room for the buttons
        width = self.table(sheet, HEADER_ROW, exhibit.columns, rows, exhibit.keys)
        sheet.freeze_panes(HEADER_ROW + 1, exhibit.keys)
        sheet.repeat_rows(0, HEADER_ROW)
        if exhibit.filtered:
            sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(exhibit.columns) - 1)
        if exhibit.keys and width > 1.5 * PAGE_WIDTH:
            sheet.fit_to_pages(math.ceil(width / PAGE_WIDTH), 0)
            sheet.repeat_columns(0, exhibit.keys - 1)

    def _column(self, name: str, values: list[Any], widest: int) -> tuple[float, dict[str, Any]]:
        """A column's width and style."""
        widest = NARROW.get(name, widest)
        known = {value for value in values if value is not None}
        heading = _heading(name)
        least = max(*map(len, heading.split()), len(heading) * 0.6, 6) + 3
        if any(isinstance(value, str | date) for value in known):
            width = max(len(str(value)) for value in known) * 1.1 + 3
            style = {"align": "left", "indent": 1, "text_wrap": width > widest}
            return max(min(width, widest), least), style
        places = self.decimals if any(isinstance(value, float) for value in known) else 0
        number_format = NUMBER_FORMATS.get(name, f"#,##{0:.{places}f}")
        digits = len(f"{-max(map(abs, known), default=0):,.0f}{number_format.partition('.')[2]}")
        return max(digits + 3, least), {"align": "right", "num_format": number_format}


def height(value: object, width: float) -> float:
    """The points that a wrapped value needs. Not every spreadsheet fits rows by itself."""
    lines = sum(math.ceil(len(line) / (width - 3)) or 1 for line in str(value).split("\n"))
    return min(15 * lines, 405)


def _heading(name: str) -> str:
    return (method_labels() | HEADINGS).get(name, name.replace("_", " ").capitalize())
