"""One run as a workbook: a summary, and then the exhibits."""

from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from capecod.export.cells import LONG_TEXT
from capecod.export.exhibits import exhibits, totals
from capecod.export.sheets import NAVY, WARNING, Exhibit, Row, Sheets, height
from capecod.export.standing import Standing
from capecod.sql import Connection
from capecod.store.summary import currency_of

SMALL_BOOK = 100_000  # below this ultimate, amounts are probably in thousands or millions
PIECE = 1_500  # characters of a long text in each row, which is as many as a row can show


def write_workbook(db: Connection, run: Standing, path: Path) -> None:
    options = {"constant_memory": True, "tmpdir": path.parent, "use_zip64": True}
    try:
        with Workbook(path, options) as workbook:
            _write_sheets(db, run, workbook)
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError that it wraps


def _write_sheets(db: Connection, run: Standing, workbook: Workbook) -> None:
    columns, lines = totals(db, run)
    ultimate = lines[-1].cells[columns.index("ultimate")] or 0
    workbook.set_properties({"title": f"Loss reserves as of {run.as_of}", "subject": run.run_id})
    sheets = Sheets(workbook, run, decimals=2 if abs(ultimate) < SMALL_BOOK else 0)

    summary = sheets.start("Summary", f"Loss reserves as of {run.as_of}")
    top = _write_standing(sheets, summary, run)
    summary.set_row(top, 32)
    sheets.table(summary, top, columns, lines)
    summary.set_column(0, 0, min(max(22, *(len(row.cells[0]) + 6 for row in lines)), 80))
    for exhibit in exhibits(db, run):
        sheets.add(exhibit)
    if sheets.cells.long_texts:
        sheets.add(_long_texts(sheets.cells.long_texts))
    _write_contents(sheets, summary, top + len(lines) + 2, currency_of(db, run.run_id))


def _write_standing(sheets: Sheets, sheet: Worksheet, run: Standing) -> int:
    """Write what the totals are of, and return the row at which they start."""
    facts: dict[str, object] = {
        "Run": run.run_id,
        "As of": run.as_of,
        "Status": run.status.capitalize(),
        "Prior close": run.prior_close,
        "Approval": run.approval,
    }
    if run.approved:
        facts |= {"By": run.approved_by, "At (UTC)": run.approved_at, "Reason": run.reason}
    for row, (name, value) in enumerate(facts.items(), 2):
        sheets.cells.write(sheet, row, 0, name, bold=True)
        sheet.merge_range(row, 1, row, 7, None)
        sheets.cells.write(sheet, row, 1, value, align="left", text_wrap=True)
        sheet.set_row(row, height(value, 80))
    row = len(facts) + 3
    sheets.cells.write(sheet, row, 0, run.warning, **WARNING)
    return row + bool(run.warning)


def _write_contents(sheets: Sheets, sheet: Worksheet, top: int, currency: str | None) -> None:
    sheets.cells.write(sheet, top, 0, "Exhibits", bold=True, font_color=NAVY)
    for row, (name, title) in enumerate(sheets.contents.items(), top + 1):
        sheet.write_url(row, 0, f"internal:'{name}'!A1", string=name)
        sheets.cells.write(sheet, row, 1, title)
    sheets.cells.write(
        sheet,
        top + len(sheets.contents) + 2,
        0,
        f"Amounts are in {currency or 'the currency of the inputs'}. A blank is unknown, and is "
        "not zero.",
        italic=True,
    )


def _long_texts(texts: dict[str, int]) -> Exhibit:
    rows = [
        Row((number, part, text[start : start + PIECE]))
        for text, number in texts.items()
        for part, start in enumerate(range(0, len(text), PIECE), 1)
    ]
    title = "Texts that are too long for one cell, in parts"
    return Exhibit(LONG_TEXT, title, ["text", "part", "words"], rows, keys=2)
