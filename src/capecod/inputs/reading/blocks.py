"""The triangles on a sheet, above and beside each other, each with its title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from capecod.inputs.reading.ages import age_runs, position
from capecod.inputs.reading.extras import LABELLED, PRIOR, SUMMARY
from capecod.inputs.reading.grids import Grid, address_of, is_number, plain_text

STEP = re.compile(r"(?i)\d{1,3} ?m?o?s? ?(-|–|to|:|/|->|→) ?(\d{1,3} ?m?o?s?|ult\w*\.?)")


@dataclass
class Block:
    """`columns` are the positions of its labels and amounts, and `ages` those under an age."""

    grid: Grid
    top: int
    header: list[str]
    columns: list[int]
    ages: list[int]
    titles: list[str]
    shares_origins: bool
    rows: dict[int, list[str]] = field(default_factory=dict)

    @property
    def cells(self) -> str:
        first, last = self.columns[0], self.columns[-1]
        if self.shares_origins:
            first = self.ages[0]
        return f"{address_of(self.top, first)}:{address_of(max(self.rows), last)}"

    @property
    def described(self) -> str:
        return self.cells + (f" ('{self.titles[-1][:60]}')" if self.titles else "")

    @cached_property
    def is_steps(self) -> bool:
        """Whether its headers are such as 12-24."""
        return bool(STEP.fullmatch(self.header[self.ages[0]]))

    @cached_property
    def keys(self) -> set[tuple[str, ...]]:
        """Each origin, with the names beside it or last written above it."""
        labels = [at for at in self.columns if at < self.ages[0]]
        keys, last = set(), [""] * len(labels)
        for row in self.rows.values():
            if any(_is_origin(row[at]) for at in labels):
                last = [row[at] or above for at, above in zip(labels, last, strict=True)]
                origin = max(at for at, cell in enumerate(last) if _is_origin(cell))
                keys.add(tuple(filter(None, last[: origin + 1])))
        return keys


@dataclass
class _Band:
    """A header and the rows below it. `above` are the rows of words that came before."""

    top: int
    header: list[str]
    runs: list[list[int]]
    above: list[list[str]]
    labels: set[tuple[str, ...]] = field(default_factory=set)
    rows: dict[int, list[str]] = field(default_factory=dict)


def find_blocks(grid: Grid) -> list[Block]:
    return [block for band in _bands(grid) if band.rows for block in _beside(grid, band)]


def _is_origin(cell: str) -> bool:
    return bool(cell) and (position(cell) is not None or bool(re.fullmatch(r"\d{4}\W\d+", cell)))


def _runs(row: list[str]) -> list[list[int]]:
    steps = [at for at, cell in enumerate(row) if STEP.fullmatch(cell)]
    return age_runs(row) or ([steps] if len(steps) > 1 else [])


def _bands(grid: Grid) -> list[_Band]:
    width = max(map(len, grid.rows), default=0)
    bands: list[_Band] = []
    words: list[list[str]] = []
    unheaded, is_break = [], False
    for at, cells in enumerate(grid.rows):
        row = [plain_text(cell).strip() for cell in cells] + [""] * (width - len(cells))
        if not any(row):
            is_break = True
            continue
        band = bands[-1] if bands else None
        edge = band.runs[0][0] if band else 0
        is_dated = any(map(_is_origin, row[:edge]))
        is_named = not is_dated and any(
            each.fullmatch(cell) for cell in row[:edge] for each in (PRIOR, LABELLED, SUMMARY)
        )
        has_numbers = any(map(is_number, row[edge:]))
        runs = [] if is_dated else _runs(row)
        if runs and band and band.rows and not is_break and row[edge:] != band.header[edge:]:
            # Among rows of amounts, a few that happen to rise are no header.
            runs = [] if is_named or len(runs[0]) < 3 else runs
        if runs and runs[0][0] and not (is_named and any(map(PRIOR.fullmatch, row[:edge]))):
            if band and not band.rows:
                # Of two header rows the lower holds the ages, and either may hold the names.
                words = [*band.above, band.header, *words]
            if (words and not is_break) or (band and not band.rows and band.top == at - 1):
                upper = [plain_text(cell).strip() for cell in grid.rows[at - 1]]
                if sum(map(bool, upper)) > 1:
                    for column, cell in enumerate(upper[: runs[0][0]]):
                        row[column] = row[column] or cell
            bands.append(_Band(at, row, runs, words))
        elif band and (has_numbers or (is_dated and any(row[edge:]))):
            if (words or is_break) and is_dated and tuple(row[:edge]) in band.labels:
                # The origins start again, with no header of their own.
                band = _Band(at, band.header, band.runs, words)
                bands.append(band)
            elif not band.rows:
                band.above += words
            band.rows[at] = row
            band.labels.add(tuple(row[:edge]))
        elif is_dated and band and band.rows and not is_break:
            band.rows[at] = row
        else:
            if not band and sum(map(is_number, row)) > 2:
                unheaded.append(at + 1)
            words, is_break = [*words, row], False
            continue
        words, is_break = [], False
    if unheaded and bands:
        message = f"{len(unheaded)} row(s) of numbers above the ages are not read, first row "
        grid.note(("warning", "amounts_not_read", f"{message}{unheaded[0]}."))
    return bands


def _beside(grid: Grid, band: _Band) -> Iterator[Block]:
    """A triangle with no origins of its own takes those of the one to its left."""

    def is_filled(at: int) -> bool:
        return bool(band.header[at]) or any(row[at] for row in band.rows.values())

    def is_dated(at: int) -> bool:
        cells = [row[at] for row in band.rows.values()]
        return sum(_is_origin(cell) and cell in origins for cell in cells) * 2 > len(cells)

    origins = {cell for row in band.rows.values() for cell in row[: band.runs[0][0]]}
    starts = [0]
    for before, run in zip(band.runs, band.runs[1:], strict=False):
        between = range(before[-1] + 1, run[0])
        start = next(filter(is_dated, between), run[0])
        while start - 1 in between and band.header[start - 1] in band.header[: band.runs[0][0]]:
            start -= 1
        starts.append(start)
    labels: list[int] = []
    for run, start, end in zip(band.runs, starts, [*starts[1:], len(band.header)], strict=True):
        own = list(filter(is_filled, range(start, run[0])))
        labels = own or labels
        columns = [*labels, *filter(is_filled, range(run[0], end))]
        titles = [" ".join(filter(None, row[start:end])) for row in band.above]
        titles = list(filter(None, titles))
        yield Block(grid, band.top, band.header, columns, run, titles, not own, band.rows)
