"""Find a table among the sheets and blocks of a file, and say what else the file holds."""

from collections.abc import Collection, Iterator
from pathlib import Path

from capecod.config.sources import Amounts, Losses, Source
from capecod.errors import InputError
from capecod.inputs.reading.blocks import find_blocks
from capecod.inputs.reading.grids import Grid, is_number, plain_text
from capecod.inputs.reading.raw import distinct_names, fold
from capecod.inputs.reading.sheets import Fits, Sheet, find_header
from capecod.inputs.reading.triangles import read_triangles, several_sheets
from capecod.inputs.reading.workbooks import named_sheets, read_grid, sheet_names


def lay_out(
    file: Path | Sheet, source: Source, fits: Fits, labels: Collection[str], amount: str | None
) -> Iterator[Sheet]:
    """The tables of a workbook or a CSV file. With `amount`, those of its wide triangles."""
    if isinstance(file, Path):
        grids = _sheets(file, source, fits, labels)
    elif amount or source.range:
        grids = [Grid.of(file)]
        if source.range:
            grids[0].crop(source.range)
    else:
        yield file
        return
    if amount and (blocks := [block for grid in grids for block in find_blocks(grid)]):
        assert isinstance(source, Losses)
        sheets = list(read_triangles(blocks, source, amount, labels))
        for grid in grids:
            if not any(block.grid is grid for block in blocks):
                sheets[0].findings.append(_not_read(grid, "has no triangle with ages across it"))
        yield from sheets
        return
    names = [_names_in(grid, fits, labels) for grid in grids] if len(grids) > 1 else []
    is_apart = all(names) and sum(map(len, names)) == len(set().union(*names))
    if not (source.sheets or is_apart):
        raise several_sheets([grid.about for grid in grids], [grid.name for grid in grids])
    for grid in grids:
        yield _long(grid, fits, labels, len(grids) > 1 and bool(source.sheets))


def _header(grid: Grid, fits: Fits) -> tuple[bool, int, int]:
    start = next((at for at, row in enumerate(grid.rows) if row), 0)
    is_fit, filled, at = find_header(grid.head[start:], fits)
    return is_fit, filled, start + at


def _columns(grid: Grid, fits: Fits) -> list[str]:
    return list(map(plain_text, grid.rows[_header(grid, fits)[2]])) if grid.rows else []


def _sheets(path: Path, source: Source, fits: Fits, labels: Collection[str]) -> list[Grid]:
    """The named sheets, or those that have the wanted columns."""
    named, names = named_sheets(path, source), sheet_names(path)
    read = list(named) or names
    if isinstance(source, Amounts):
        read = [name for name in names if name in named or not source.ignores(name)] or names
    grids = {name: read_grid(path, name, labels) for name in read}
    for name, grid in grids.items():
        if cells := named.get(name) if named else source.range:
            grid.crop(cells)
    scores = {name: _header(grid, fits)[:2] for name, grid in grids.items()}
    fitting = [name for name in grids if scores[name][0]]
    chosen = [grids[name] for name in named or fitting or [max(grids, key=scores.__getitem__)]]
    if isinstance(source, Amounts):
        spoken_for = {grid.name for grid in chosen}
        for _, place in getattr(source, "wide", None) or ():
            if place and place.source == source.source:
                spoken_for |= named_sheets(path, place).keys()
        usual = set(map(fold, _columns(chosen[0], fits))) - {""}
        for name, grid in grids.items():
            own = set(map(fold, _columns(grid, fits))) - {""}
            is_alike = len(usual - own) == len(own - usual) == 1 and len(own) > 2
            if isinstance(source, Losses):
                is_data = name in fitting or (is_alike and "prem" not in "".join(own - usual))
            else:  # the losses may well hold premium too
                is_data = is_alike
            if is_data and name not in spoken_for:
                chosen[0].about.findings.append(
                    _not_read(grid, f"looks like {type(source).__name__.lower()} too")
                )
    return chosen


def _not_read(grid: Grid, reason: str) -> tuple[str, str, str]:
    advice = "List it under sheet or wide to read it, or under ignore."
    return "warning", "amounts_not_read", f"{grid.about.place} is not read. It {reason}. {advice}"


def _names_in(grid: Grid, fits: Fits, labels: Collection[str]) -> set[tuple[str, ...]]:
    """The lines and segments that a long table holds."""
    places = [at for at, name in enumerate(_columns(grid, fits)) if fold(name) in labels]
    rows = (row for row in grid.rows[_header(grid, fits)[2] + 1 :] if any(map(is_number, row)))
    return set(filter(any, (tuple(plain_text(row[at]) for at in places) for row in rows)))


def _long(grid: Grid, fits: Fits, labels: Collection[str], is_one_of_several: bool) -> Sheet:
    _, filled, header = _header(grid, fits)
    if not filled:
        raise InputError(f"{grid.about.place} is empty. Name the right 'sheet' or 'range'.")
    names = _columns(grid, fits)
    grid.about.titles = [" ".join(filter(None, row)) for row in grid.head[:header]]
    rows = [
        (at, row) for at, row in enumerate(grid.rows) if at > header and row.count("") < len(row)
    ]
    for name in ("sheet", "line") if is_one_of_several else ("sheet",):
        if name in labels and name not in map(fold, names):
            names, rows = [name, *names], [(at, [grid.name, *row]) for at, row in rows]
            break
    return grid.table(distinct_names(names), rows, labels)
