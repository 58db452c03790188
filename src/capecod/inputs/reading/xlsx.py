"""What calamine does not tell of an .xlsx file: its errors, its names and its stray cells."""

import io
import posixpath
import re
import zipfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from capecod.inputs.reading.grids import position_of

SUFFIXES = (".xlsx", ".xlsm")
ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)>(.*?)</(?:\w+:)?c>', re.DOTALL)
FILLED = rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>'
AREA = re.compile(r"'?(.+?)'?!(\$?[A-Z]+\$?\d+:\$?[A-Z]+\$?\d+)")
# A few cells beyond so many empty rows or columns are strays.
GAP_DOWN, GAP_ACROSS, MOST_STRAYS = 5000, 200, 20


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    folder, name = posixpath.split(part)
    if (listing := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return {}
    return {
        each.attrib["Id"]: posixpath.normpath(posixpath.join(folder, each.attrib["Target"])).lstrip(
            "/"
        )
        for each in ElementTree.fromstring(archive.read(listing))
    }


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is kept in the archive."""
    links = _links(archive, "xl/workbook.xml")
    return {
        sheet.attrib["name"]: links[link]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id") and link in links
    }


def named_ranges(path: Path) -> list[tuple[str, str, str]]:
    """The name, sheet and cells of each table and defined name."""
    found = []
    with zipfile.ZipFile(path) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        for each in book.iterfind(".//{*}definedName"):
            if (area := AREA.fullmatch(each.text or "")) and "_xlnm" not in each.attrib["name"]:
                found.append((each.attrib["name"], area[1].replace("''", "'"), area[2]))
        for sheet, part in _parts(archive).items():
            for link in _links(archive, part).values():
                if link.startswith("xl/tables/"):
                    table = ElementTree.fromstring(archive.read(link))
                    found.append((table.attrib["displayName"], sheet, table.attrib["ref"]))
    return [(name, sheet, cells.replace("$", "")) for name, sheet, cells in found]


def inspect(
    path: Path, sheet: str
) -> tuple[dict[tuple[int, int], str], list[str], io.BytesIO | None]:
    """A sheet's errors, its stray cells, and a copy of the workbook without those, if any.

    calamine reads an error as empty, and makes room for every cell up to the farthest.
    """
    with zipfile.ZipFile(path) as archive:
        part = _parts(archive)[sheet]
        xml = archive.read(part)
        if not (strays := _strays(xml)):
            return _errors(xml), [], None
        for address in strays:
            cell = rf'<((?:\w+:)?c) [^>]*?\br="{address}".*?</\1>'
            xml = re.sub(cell.encode(), b"", xml, count=1, flags=re.DOTALL)
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as written:
            for name in archive.namelist():
                written.writestr(name, xml if name == part else archive.read(name))
    copy.seek(0)
    return _errors(xml), strays, copy


def _strays(xml: bytes) -> list[str]:
    cells = re.findall(FILLED, xml)
    letters = Counter(column for column, _ in cells)
    across = {column: position_of(f"{column.decode()}1")[1] for column in letters}
    right = _edge(Counter({across[each]: count for each, count in letters.items()}), GAP_ACROSS)
    bottom = _edge(Counter(int(row) for _, row in cells), GAP_DOWN)
    return [(at + row).decode() for at, row in cells if across[at] > right or int(row) > bottom]


def _edge(counts: Counter[int], gap: int) -> int:
    """The last row or column that is not a stray's."""
    beyond, last = counts.total(), 0
    for at in sorted(counts):
        if at - last > gap and beyond <= MOST_STRAYS:
            break
        beyond, last = beyond - counts[at], at
    return last


def _errors(xml: bytes) -> dict[tuple[int, int], str]:
    errors = {}
    for attributes, content in ERROR.findall(xml) if b't="e"' in xml else ():
        if address := re.search(rb'\br="([A-Z]+\d+)"', attributes):
            shown = re.search(rb"v>(#[^<]*)<", content)
            errors[position_of(address[1].decode())] = shown[1].decode() if shown else "#ERROR"
    return errors
