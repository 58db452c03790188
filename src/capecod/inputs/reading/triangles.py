"""Which of the triangles in a file hold an amount. Every other is named in a finding."""

import re
from collections.abc import Callable, Collection, Iterator
from itertools import pairwise

from capecod.config.sources import Losses
from capecod.errors import InputError
from capecod.inputs.reading.ages import position
from capecod.inputs.reading.blocks import Block
from capecod.inputs.reading.grids import is_number
from capecod.inputs.reading.measures import WORDS, measure_in
from capecod.inputs.reading.raw import distinct_names, fold
from capecod.inputs.reading.sheets import Sheet

AVERAGES = re.compile(r"(?i)\b(average|avg|severit(y|ies)|per claim)\b")
RATIOS = re.compile(r"(?i)\b(ratios?|factors?|[lc]dfs?|ata|age.to.age)\b")
KINDS = {"cumulative": r"(?i)\bcum(ul\w*)?\b", "incremental": r"(?i)\bincr(em\w*)?\b"}
FILLER = "|".join([*WORDS.values(), r"cum(ul\w*)?|incr(em\w*)?|loss(es)?|claims?|triangles?"])
# Such a title is another view of the same business, not a line.
VIEW = re.compile(r"(?i)\b(gross|net|ceded|total|all|ult\w*|proj\w*|complet\w*|prior|prev\w*)\b|\d")


def read_triangles(
    blocks: list[Block], losses: Losses, amount: str, labels: Collection[str]
) -> Iterator[Sheet]:
    """The blocks that hold an amount, as one table for each sheet."""
    names = dict(zip(map(id, blocks), _names(blocks), strict=True))
    heeded = [block for block in blocks if not any(map(losses.ignores, block.titles))]
    chosen = _choose(heeded or blocks, losses, amount)
    added = _added_columns(chosen, names, losses, labels)
    taken: list[Block] = []
    seen: dict[tuple[str, ...], Block] = {}
    for block in chosen:
        own = tuple(name(block) for name in added.values())
        keys = {(*own, *key) for key in block.keys}
        twin = next((seen[key] for key in keys if key in seen), None)
        if twin and twin.grid is not block.grid:
            raise several_sheets(
                [each.grid.about for each in chosen], [b.grid.name for b in chosen]
            )
        if twin:
            _leave(block, f"repeats the origins of {twin.described}")
        else:
            taken.append(block)
            seen |= dict.fromkeys(keys, block)
    headers = [_headers(block, taken[0]) for block in taken]
    columns = {key: name for header in headers[::-1] for key, (name, _) in header.items()}
    order = list(dict.fromkeys(key for header in headers for key in header))
    for grid in {id(block.grid): block.grid for block in blocks}.values():
        rows = []
        for block, header in zip(taken, headers, strict=True):
            if block.grid is grid:
                grid.about.titles += block.titles
                own = tuple(name(block) for name in added.values())
                places = [header[key][1] if key in header else -1 for key in order]
                for at in block.rows:
                    cells = dict(enumerate(grid.rows[at]))
                    rows.append((at, [*own, *(cells.get(each, "") for each in places)]))
        last = max(at for block in blocks if block.grid is grid for at in block.rows)
        grid.about.titles += filter(None, (" ".join(row).strip() for row in grid.rows[last + 1 :]))
        yield grid.table(distinct_names([*added, *map(columns.__getitem__, order)]), rows, labels)


def several_sheets(sheets: list[Sheet], names: list[str]) -> InputError:
    names = list(dict.fromkeys(names))
    return InputError(
        f"{sheets[0].path} has such a table on several sheets: {', '.join(names)}. Name one in the "
        'config: sheet = "...". If each is a line, list them: sheet = ["...", "..."]. '
        "Sheets that are read together may not repeat a line's triangle."
    )


def _measure(block: Block) -> str | None:
    """What the nearest words say that a block holds."""
    corner = " ".join(block.header[at] for at in block.columns if at < block.ages[0])
    if block.is_steps or (any(map(RATIOS.search, block.titles[-1:])) and _is_small(block)):
        return "ratios"
    if any(map(AVERAGES.search, block.titles[-1:])):
        return "averages"
    texts = [*block.titles[::-1], re.sub(r"(?i)(incurred|report\w*) (year|period)", "", corner)]
    return next(filter(None, map(measure_in, [*texts, block.grid.name])), None)


def _is_small(block: Block) -> bool:
    cells = (row[at] for row in block.rows.values() for at in block.ages)
    return not any(is_number(cell) and re.match(r"\D*\d{3}", cell) for cell in cells)


def _choose(blocks: list[Block], losses: Losses, amount: str) -> list[Block]:
    wanted = losses.sharing(amount)
    measures = {id(block): _measure(block) for block in blocks}
    triangles = [block for block in blocks if measures[id(block)] != "ratios"] or blocks
    chosen = [block for block in triangles if measures[id(block)] == amount]
    untitled = [block for block in triangles if not measures[id(block)]]
    has_column = fold(losses.columns.measure or "measure") in map(fold, triangles[0].header)
    if not chosen and len(wanted) > 1 and not has_column:
        raise InputError(
            f"{blocks[0].grid.about.path} has no triangle whose title says that it is {amount}. It "
            f"has: {', '.join(block.described for block in blocks)}. Say where each is: "
            f'wide.{amount}.range = "{triangles[-1].cells}", or wide.{amount}.sheet.'
        )
    if not chosen and not untitled:
        message = f"{triangles[0].described} seems to hold {measures[id(triangles[0])]}, and is "
        triangles[0].grid.note(("warning", "title_differs", f"{message}read as {amount}."))
        untitled = [b for b in triangles if measures[id(b)] == measures[id(triangles[0])]]
    if chosen and len(wanted) == 1:
        # A title above the first line's triangle also speaks for the lines below it.
        for before, block in pairwise(triangles):
            if not measures[id(block)] and block.grid is before.grid:
                measures[id(block)] = measures[id(before)]
        chosen = [block for block in triangles if measures[id(block)] == amount]
    chosen = chosen or untitled
    other = KINDS["incremental" if losses.amounts == "cumulative" else "cumulative"]
    chosen = [
        block
        for block in chosen
        if not re.search(other, " ".join([*block.titles[-1:], block.grid.name]))
    ] or chosen
    kept = set(map(id, chosen))
    for block in blocks:
        measure = measures[id(block)]
        if measure == "ratios" and id(block) not in kept and _is_small(block):
            block.grid.note(("info", "note_rows", f"the ratios in {block.described} are left out."))
        elif id(block) not in kept and (measure == amount or measure not in wanted):
            _leave(block, f"does not seem to hold {losses.amounts} {amount}")
    return chosen


def _leave(block: Block, reason: str) -> None:
    message = (
        f"the block {block.described} is not read, since it {reason}. To say what to read, set "
        'range, wide = ["paid", "reported"] or columns = { line = "title" }, or list its title '
        "under ignore."
    )
    block.grid.note(("warning", "amounts_not_read", message))


def _names(blocks: list[Block]) -> Iterator[str]:
    """What each block's title says besides its measure, or else the title before it."""
    name = ""
    for block in blocks:
        texts = (re.sub(rf"(?i)\b({FILLER})\b", "", title) for title in block.titles[::-1])
        name = next(filter(None, (text.strip(" -–:,()") for text in texts)), name)
        yield name


def _added_columns(
    blocks: list[Block], names: dict[int, str], losses: Losses, labels: Collection[str]
) -> dict[str, Callable[[Block], str]]:
    """Columns for the names that are written as a block's title or as its sheet's name."""
    present = set(map(fold, blocks[0].header))
    sources: dict[str, Callable[[Block], str]] = {
        "sheet": lambda block: block.grid.name,
        "title": lambda block: names[id(block)],
    }
    added = {name: sources[name] for name in sources if name in labels and name not in present}
    if added or "line" not in labels or "line" in present:
        return added
    if len(losses.sheets) > 1:
        return {"line": sources["sheet"]}
    titles = [names[id(block)] for block in blocks]
    is_one_sheet = all(block.grid is blocks[0].grid for block in blocks)
    repeats = any(block.keys & blocks[0].keys for block in blocks[1:])
    are_names = (
        len(set(titles)) == len(titles) and all(titles) and not VIEW.search(" ".join(titles))
    )
    if is_one_sheet and repeats and are_names:
        message = (
            f"its triangles are read as the lines {', '.join(titles)}. Confirm that with "
            'columns = { line = "title" }, or read one with range.'
        )
        blocks[0].grid.note(("warning", "titles_as_lines", message))
        return {"line": sources["title"]}
    return {}


def _headers(block: Block, first: Block) -> dict[object, tuple[str, int]]:
    """Each column's name and position, under a key that is the same in every block."""
    labels, usual = ([at for at in each.columns if at < each.ages[0]] for each in (block, first))
    names = {at: block.header[at] for at in block.columns}
    if len(labels) == len(usual) == 1:
        names[labels[0]] = first.header[usual[0]]
    found: dict[object, tuple[str, int]] = {}
    for count, (at, name) in enumerate(names.items()):
        key = position(name) if at in block.ages else fold(name) or ("unnamed", count)
        found[("again", count) if key in found else key] = name or f"(unnamed {at + 1})", at
    return found
