"""Excel sheets."""

import re
import zipfile
from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from capecod.config.model import suggest
from capecod.errors import InputError
from capecod.inputs.reading.raw import distinct_names, fold
from capecod.inputs.reading.sheets import HEADER_WITHIN, Fits, Sheet, batch_of, find_header

CELL = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>(.*?)</(?:\w+:)?c>', re.DOTALL)


def sheet_names(path: Path) -> list[str]:
    with _opened(path) as workbook:
        return workbook.sheet_names


def read_sheet(path: Path, name: str | None, fits: Fits, labels: Collection[str]) -> Sheet:
    """The named sheet, or the only one that has the wanted columns."""
    with _opened(path) as workbook:
        name = _choose(path, workbook, name, fits)
        found = workbook.get_sheet_by_name(name)
        rows: list[list[Any]] = found.to_python(skip_empty_area=False)
        merged = found.merged_cell_ranges or []
    place = f"{path}, sheet '{name}'"
    _, filled, header = find_header(_head(rows), fits)
    if not filled:
        raise InputError(f"{place} is empty. Name the right 'sheet' in the config.")
    names = distinct_names(map(_text, rows[header]))
    is_label = [fold(name) in labels for name in names]
    for (top, left), (bottom, _) in merged:
        if top > header and left < len(names) and is_label[left]:
            for row in rows[top : bottom + 1]:
                row[left] = rows[top][left]
    sheet = Sheet(path, place, names, iter(()))
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        for (down, across), error in _errors(path, name).items():
            if down < len(rows) and across < len(names):
                rows[down][across] = error
    else:
        message = "an error such as #REF! reads as an empty cell in this format. Save it as .xlsx."
        sheet.findings.append(("warning", "errors_unseen", f"{place}: {message}"))
    body = (
        (number, list(map(cell_text, row, is_label)))
        for number, row in enumerate(rows[header + 1 :], header + 2)
    )
    sheet.batches = iter([batch_of(names, body)])
    return sheet


def _opened(path: Path) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_path(path)
    except CalamineError as error:
        raise InputError(f"Cannot read {path} as a workbook: {error}. Save it again.") from None


def _choose(path: Path, workbook: CalamineWorkbook, given: str | None, fits: Fits) -> str:
    names = workbook.sheet_names
    if given:
        for name in names:
            if name.strip().casefold() == given.strip().casefold():
                return name
        raise InputError(
            f"{path} has no sheet '{given}'.{suggest(given, names)} It has: {', '.join(names)}."
        )
    if len(names) == 1:
        return names[0]
    scores = {
        name: find_header(_head(workbook.get_sheet_by_name(name).to_python()), fits)[:2]
        for name in names
    }
    fitting = [name for name in names if scores[name][0]]
    if len(fitting) > 1:
        raise InputError(
            f"{path} has such a table on several sheets: {', '.join(fitting)}. "
            'Name one in the config: sheet = "...".'
        )
    return max(names, key=scores.__getitem__)


def _head(rows: list[list[Any]]) -> list[list[str]]:
    return [list(map(_text, row)) for row in rows[:HEADER_WITHIN]]


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat()[:10] if isinstance(value, date) else str(value)


def cell_text(value: object, is_label: bool = False) -> str:
    # The exponent marks a true number, whose point cannot be a thousands separator.
    text = _text(value)
    is_fraction = isinstance(value, float) and "." in text and "e" not in text
    return f"{text}e0" if is_fraction and not is_label else text


def _errors(path: Path, name: str) -> dict[tuple[int, int], str]:
    """Cells that show an error such as #REF!, which calamine reports as empty."""
    with zipfile.ZipFile(path) as archive:
        sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        sheet = next(each for each in sheets if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    errors = {}
    for attributes, content in CELL.findall(xml) if b't="e"' in xml else ():
        if address := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            across = sum((letter - 64) * 26**at for at, letter in enumerate(address[1][::-1]))
            shown = re.search(rb"v>(#[^<]*)<", content)
            errors[int(address[2]) - 1, across - 1] = shown[1].decode() if shown else "#ERROR"
    return errors
