"""Delimited text, whatever its encoding, separator and line ends."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from capecod.errors import InputError
from capecod.inputs.reading.listing import File
from capecod.inputs.reading.raw import ROW, distinct_names
from capecod.inputs.reading.sheets import HEADER_WITHIN, Fits, Sheet, batch_of, find_header

BLOCK = 1 << 23
NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|\xc3[\x80-\xbf]")
FIGURE = re.compile(r"\W*\d[^a-z]*|\w{0,4}\d\w{0,4}")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_csv(path: File, encoding: str | None, fits: Fits, ragged: bool) -> Sheet:
    """The file's table. In a `ragged` one, such as a triangle, rows may end early."""
    known = _encoding(path, encoding)
    assumed = not known and _looks_western(path)
    known = "cp1252" if assumed else known
    # Every code page agrees on digits and separators. Letters are checked where they matter.
    encoding = known or "latin-1"
    with io.TextIOWrapper(path.open(), encoding, newline="") as file:
        head = file.read(1 << 17).removeprefix("\ufeff")
    tables = {mark: _rows(head, mark, HEADER_WITHIN) for mark in ",;\t|"}
    separator = max(tables, key=lambda mark: find_header(tables[mark], fits)[:2])
    _, filled, header = find_header(tables[separator], fits)
    if not filled:
        raise InputError(f"{path} is empty. Export it again.")
    sheet = Sheet(Path(str(path)), str(path), distinct_names(tables[separator][header]), iter(()))
    sheet.comma_separated, sheet.unknown_code_page = separator == ",", not known
    sheet.top = tables[separator][: header + 1]
    if assumed:
        message = "is not Unicode, and is read as cp1252. Set 'encoding' if a name looks wrong."
        sheet.findings.append(("warning", "encoding_assumed", f"{path} {message}"))
    named = max(at for at, cell in enumerate(tables[separator][header], 1) if cell.strip())
    sheet.batches = _batches(path, sheet, encoding, separator, header + 1, named, ragged)
    return sheet


def _rows(text: str, separator: str, limit: int) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    return list(islice(reader, limit))


def _encoding(path: File, given: str | None) -> str | None:
    """The encoding that the file marks or proves, else the one given."""
    with path.open() as file:
        start = file.read(4)
        for mark, encoding in MARKS.items():
            if start.startswith(mark):
                return encoding
        if start[1::2] == b"\0\0" or start[::2] == b"\0\0":
            return "utf-16-le" if start[0] else "utf-16-be"
    with path.open() as file:
        try:
            for _ in codecs.iterdecode(iter(lambda: file.read(BLOCK), b""), "utf-8"):
                pass
        except UnicodeDecodeError:
            return given
    return "utf-8"


def _looks_western(path: File) -> bool:
    """Accents come singly or in pairs. The letters of other scripts come in runs."""
    with path.open() as file:
        return not any(map(NOT_WESTERN.search, iter(lambda: file.read(BLOCK), b"")))


def _batches(
    path: File,
    sheet: Sheet,
    encoding: str,
    separator: str,
    header_row: int,
    named: int,
    ragged: bool,
) -> Iterator[pa.Table]:
    """Arrow parses the rows of the header's width, and Python only the odd ones."""
    odd: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number] = row.text
        return "skip"

    last = 0
    with _naming_quotes(sheet), path.open() as file:
        reader = pyarrow.csv.open_csv(
            file,
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=BLOCK, column_names=sheet.names, encoding=encoding
            ),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(sheet.names, pa.string())),
        )
        for batch in filter(len, reader):
            numbers = np.arange(last + 1, last + 1 + len(batch) + len(odd))
            numbers = numbers[~np.isin(numbers, list(odd))][: len(batch)]
            last = numbers[-1]
            for at in _rows_of_several_lines(batch):
                cells = [column[at].as_py() for column in batch.columns]
                if _swallows_rows(cells, separator, named, ragged):
                    raise _open_quote(sheet, numbers[at])
            table = pa.table([*map(_unquoted, batch.columns), numbers], [*sheet.names, ROW])
            yield table.filter(numbers > header_row)
    rows = {}
    for row, text in odd.items():
        if row < header_row:
            continue
        if len(text) > csv.field_size_limit() and '"' in text:
            raise _open_quote(sheet, row)
        cells = rows[row] = _rows(text, separator, 1)[0]
        is_open = text.count('"') % 2 and len(cells) < named and separator in cells[-1]
        if is_open or _swallows_rows(cells, separator, named, ragged):
            raise _open_quote(sheet, row)
        if any(cell.strip() for cell in cells[named:]) and len(cells) > len(sheet.names):
            raise InputError(
                f"{sheet.place}, row {row} has {len(cells)} values under {named} column names. "
                f"Put quotes around any value that holds {separator!r}."
            )
    rows.pop(header_row, None)
    short = [row for row, cells in rows.items() if 2 < len(cells) < named]
    if short and not ragged:
        message = f"{len(short)} rows end early, first row {short[0]}. The rest of each is unknown."
        sheet.findings.append(("warning", "short_rows", f"{sheet.place}: {message}"))
    yield batch_of(sheet.names, rows.items())


def _rows_of_several_lines(batch: pa.RecordBatch) -> list[int]:
    rows: set[int] = set()
    for column in batch.columns:
        text = bytes(column.buffers()[2] or b"")
        if b"\n" in text or b"\r" in text:
            rows.update(pc.indices_nonzero(pc.match_substring_regex(column, "[\r\n]")).to_pylist())
    return sorted(rows)


def _swallows_rows(cells: list[str], separator: str, named: int, ragged: bool) -> bool:
    """Whether a row of several lines is really several rows. A long description is not."""
    first, *later = (line.split(separator) for line in re.split(r"[\r\n]+", separator.join(cells)))
    width = 2 if ragged else named
    return len(first) >= width and any(
        len(line) >= width and sum(bool(FIGURE.fullmatch(cell.strip())) for cell in line) > 1
        for line in later
    )


def _open_quote(sheet: Sheet, row: int) -> InputError:
    return InputError(
        f"{sheet.place}, row {row} opens a quote and does not close it, so it swallows what "
        "follows. Close the quote or remove it."
    )


@contextmanager
def _naming_quotes(sheet: Sheet) -> Iterator[None]:
    """Arrow gives up on a value that runs on for more than a block."""
    try:
        yield
    except pa.ArrowInvalid as error:
        if "straddl" not in str(error):
            raise
        raise InputError(
            f"{sheet.place} has a row that opens a quote and does not close it. Remove the quote."
        ) from None


def _unquoted(column: pa.Array) -> pa.Array:
    """Arrow keeps the quotes of a value when a space comes before them."""
    if not pc.any(pc.starts_with(column, ' "')).as_py():
        return column
    return pc.replace_substring_regex(column, r'^ "(.*)"$', r"\1")
