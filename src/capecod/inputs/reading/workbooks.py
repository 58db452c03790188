"""The sheets of a workbook, and those that the config names."""

import zipfile
from collections.abc import Collection
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from capecod.config.model import suggest
from capecod.config.sources import Place
from capecod.errors import InputError
from capecod.inputs.reading import xlsx
from capecod.inputs.reading.grids import Grid, plain_text
from capecod.inputs.reading.raw import fold


def sheet_names(path: Path) -> list[str]:
    try:
        with CalamineWorkbook.from_path(path) as workbook:
            return workbook.sheet_names
    except CalamineError as error:
        raise _unreadable(path, error) from None


def named_sheets(path: Path, place: Place) -> dict[str, str | None]:
    """The sheets that a place names, each with its range if it has one."""
    names = sheet_names(path)
    spelled = {name.strip().casefold(): name for name in names}
    sheets = []
    for given in place.sheets:
        if given.strip().casefold() not in spelled:
            raise InputError(
                f"{path} has no sheet '{given}'.{suggest(given, names)} It has: {', '.join(names)}."
            )
        sheets.append(spelled[given.strip().casefold()])
    if not place.table:
        return dict.fromkeys(sheets, place.range)
    ranges = xlsx.named_ranges(path) if _is_xlsx(path) else []
    found: dict[str, str | None] = {
        sheet: cells
        for name, sheet, cells in ranges
        if name.casefold() == place.table.casefold() and sheet in (sheets or names)
    }
    if not found:
        held = [name for name, *_ in ranges]
        raise InputError(
            f"{path} has no table or defined name '{place.table}'.{suggest(place.table, held)} "
            f"It has: {', '.join(held) or 'none that can be read, as those of an .xlsx can'}. "
            'Name one, or give the cells: range = "B4:M15".'
        )
    return found


def read_grid(path: Path, name: str, labels: Collection[str]) -> Grid:
    """A sheet's cells. A name that is merged down under one of `labels` fills each of its rows."""
    grid = Grid.empty(path, name)
    try:
        errors, strays, copy = xlsx.inspect(path, name) if _is_xlsx(path) else ({}, [], None)
        with CalamineWorkbook.from_object(copy or path) as workbook:
            found = workbook.get_sheet_by_name(name)
            rows = grid.rows = found.to_python(skip_empty_area=False)
            merged = found.merged_cell_ranges or []
    except (CalamineError, zipfile.BadZipFile, KeyError) as error:
        raise _unreadable(grid.about.place, error) from None
    headers = {
        across: down
        for down, row in reversed(list(enumerate(grid.head)))
        for across, cell in enumerate(row)
        if cell and fold(cell) in labels
    }
    for (top, left), (bottom, _) in merged:
        is_below = headers.get(left, top) < top < len(rows)
        if is_below and fold(plain_text(rows[top][left])) not in labels:
            for row in rows[top : bottom + 1]:
                row[left] = rows[top][left]
    for (down, across), fault in errors.items():
        if down < len(rows) and across < len(rows[down]):
            rows[down][across] = fault
    if strays:
        message = f"{', '.join(strays)}, far from all other cells, is not read. Clear it."
        grid.note(("warning", "stray_cells", message))
    if not _is_xlsx(path):
        message = "an error such as #REF! reads as an empty cell in this format. Save it as .xlsx."
        grid.note(("warning", "errors_unseen", message))
    return grid


def _is_xlsx(path: Path) -> bool:
    return path.suffix.lower() in xlsx.SUFFIXES


def _unreadable(place: Path | str, error: Exception) -> InputError:
    remedy = "Clear any cell far from the table" if "limit" in str(error) else "Save it again"
    return InputError(f"Cannot read {place} as a workbook: {error}. {remedy}.")
