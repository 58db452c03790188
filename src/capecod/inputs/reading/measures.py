"""Tables in which one column says what the amounts of a row measure."""

import re
from dataclasses import replace

from capecod.config.sources import Losses, Source
from capecod.errors import InputError
from capecod.inputs.reading.raw import PLACE, ROW, Raw, Wanted, fold, types_of
from capecod.inputs.reading.sheets import Fits
from capecod.sql import Connection, identifier, literal

WORDS = {
    "paid": r"paid|payments?",
    "reported": r"(case.)?incurred|reported",
    "case_reserves": r"case(.reserves?)?|outstanding|o/?s",
    "claim_count": r"counts?|numbers? of",
    "closed_count": r"closed\s+counts?",
    "ceded_paid": r"ceded\s+paid",
    "ceded_reported": r"ceded\s+(incurred|reported)",
}
PLAIN = r"\b(cum|cumulative|incr|incremental|loss|losses|claims?|amounts?|to date)\b"


def measure_in(title: str) -> str | None:
    """The one amount that a title speaks of."""
    text = re.sub(r"case.(?=incurred)", "", title.casefold().replace("_", " "))
    found = [name for name, words in WORDS.items() if re.search(rf"\b({words})\b", text)]
    if "claim_count" in found:
        return "closed_count" if "closed" in text else "claim_count"
    if re.search(r"\bceded\b", text) and not re.search(r"\b(net|gross)\b", text):
        found = [f"ceded_{name}" for name in found if name in ("paid", "reported")]
    return found[0] if len(found) == 1 else None


def fits(wanted: Wanted, source: Source) -> Fits:
    """Whether a row heads the table, with a column for each amount or with one of measures."""
    if not isinstance(source, Losses):
        return wanted.fits
    paired = replace(wanted, required=[*list(wanted.required)[:2], ("measure",), ("value",)])
    return lambda cells: wanted.fits(cells) or paired.fits(cells)


def find(raw: Raw, losses: Losses, wanted: Wanted, is_wide: bool) -> dict[str, str]:
    """The column of measures and, in a long table, that of values. Empty if there are none."""
    names = ("measure",) if is_wide else ("measure", "value")
    given = {name: getattr(losses.columns, name) for name in names}
    is_asked = any(given.values())
    found = Wanted(dict.fromkeys(names, "label"), given, [(n,) for n in names if is_asked]).match(
        raw
    )
    return (
        found
        if len(found) == len(names) and (is_asked or is_wide or not wanted.fits(raw.types))
        else {}
    )


def labels_by_amount(db: Connection, raw: Raw, column: str, losses: Losses) -> dict[str, str]:
    """SQL that picks each amount's rows. Any other measure is named in a warning."""
    cell = f"{identifier(column)}::varchar"
    counts = db.sql(f"select {cell}, count(*) from {raw.view} group by all order by 1").fetchall()
    given = {fold(label): name for name, label in losses.measures.items()}
    found: dict[str, list[str]] = {}
    for label, count in counts:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", label or "").casefold()
        words = re.sub(PLAIN, "", spaced).strip()
        usual = (n for n in WORDS if n not in losses.measures and re.fullmatch(WORDS[n], words))
        if name := given.get(fold(label or ""), next(usual, "")):
            found.setdefault(name, []).append(label)
        if (not name or (losses.wide and not getattr(losses.wide, name))) and not (
            label and (losses.ignores(label) or fold(label) == fold(column))
        ):
            message = (
                f"{raw.name}: {count} row(s) whose '{column}' is '{label or ''}' are not read. "
                "Name it under measures and any wide, or under ignore."
            )
            raw.findings.append(("warning", "amounts_not_read", message))
    is_plain = all(len(set(map(fold, labels))) == 1 for labels in found.values())
    if not (is_plain and found.keys() & {"paid", "reported"} and found.keys() >= {*given.values()}):
        raise InputError(
            f"{raw.name}: column '{column}' holds {', '.join(str(x) for x, _ in counts[:12])}. Say "
            'which is which under [losses]: measures = { paid = "...", reported = "..." }.'
        )
    return {name: f"{cell} in ({', '.join(map(literal, each))})" for name, each in found.items()}


def spread(
    db: Connection, raw: Raw, losses: Losses, pair: dict[str, str], keys: list[str]
) -> tuple[Raw, dict[str, str]]:
    """A column for each measure. A row that is repeated stays repeated."""
    picks = labels_by_amount(db, raw, pair["measure"], losses)
    names = {name: f"{pair['value']} ({name})" for name in picks}
    cell, value = ", ".join(map(identifier, keys)), identifier(pair["value"])
    amounts = [f"any_value({value}) filter ({picks[n]}) as {identifier(names[n])}" for n in picks]
    others = [identifier(each) for each in raw.types if each not in (*keys, *pair.values())]
    amounts += [f"min({each}) as {each}" for each in (*others, PLACE, ROW)]
    measure = f"case {' '.join(f'when {pick} then {literal(n)}' for n, pick in picks.items())} end"
    view = f"{raw.view}_spread"
    db.execute(
        f"create table {view} as select {cell}, {', '.join(amounts)} from (select *, row_number() "
        f"over (partition by {cell}, {measure} order by {value}) as capecod_repeat "
        f"from {raw.view} where {' or '.join(picks.values())}) group by {cell}, capecod_repeat"
    )
    return replace(raw, view=view, types=types_of(db, view)), names


def only(db: Connection, raw: Raw, losses: Losses, column: str, amount: str) -> Raw:
    """The rows of a wide table that hold one amount."""
    picks = labels_by_amount(db, raw, column, losses)
    if amount not in picks:
        raise InputError(
            f"{raw.name}: no row's '{column}' says {amount}. Give its label under [losses]: "
            f'measures = {{ {amount} = "..." }}.'
        )
    view = f"{raw.view}_{amount}"
    db.execute(
        f"create table {view} as select * exclude ({identifier(column)}) from {raw.view} "
        f"where {picks[amount]}"
    )
    return replace(raw, view=view, types=types_of(db, view))
