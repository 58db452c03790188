"""Rows that are added together, though the source says that they are of different kinds."""

import re
from collections.abc import Collection, Iterable

from capecod.inputs.reading.raw import ROW, Finding, Raw, fold
from capecod.sql import Connection, identifier, literal

SAMPLED_ROWS = 200_000
MOST_KINDS = 30
# Each family's members overlap or differ in unit, so their sum means nothing.
FAMILIES = (
    (r"gross|direct", r"net"),
    (r"earned", r"written"),
    (r"paid|payments?", r"reserves?|case|outstanding", r"incurred|reported"),
    (r"actuals?", r"budget|plan|forecast"),
    (r"cumulative|ytd", r"incremental|qtd|mtd"),
    ("usd", "eur", "gbp", "jpy", "chf", "cad", "aud", "cny", "sek", "nok", "dkk", "inr", "brl"),
)
UNITS = {
    "thousands": r"thousands?|\b000'?s\b|['$€£(]000\b",
    "millions": r"millions?",
    "units": r"\bin (whole )?(dollars|euros|pounds|units)\b",
}


def flag_kinds(db: Connection, raw: Raw, unused: Collection[str], amounts: Iterable[str]) -> None:
    """By a column of text that is not read, or by the signs of different currencies."""
    texts = [column for column in unused if raw.types[column].startswith(("VARCHAR", "ENUM"))]
    cells = {column: f"{identifier(column)}::varchar" for column in texts}
    for column in (each for each in amounts if raw.types[each] == "VARCHAR"):
        cells[column] = f"nullif(regexp_extract({identifier(column)}, '[$€£¥₹]'), '')"
    if not cells:
        return
    lists = ", ".join(f"min(distinct {cell}, {MOST_KINDS})" for cell in cells.values())
    [found] = db.sql(f"select {lists} from {raw.view} where {_sampled(db, raw)}").fetchall()
    for column, values in zip(cells, found, strict=True):
        values = [value for value in values or () if value.strip()]
        is_money = column not in texts or re.search("curr(ency)?$|^ccy", fold(column))
        if 1 < len(values) < MOST_KINDS and (is_money or _are_unlike(values)):
            message = (
                f"{raw.name}: column '{column}' holds {', '.join(values[:6])}, and those rows are "
                "taken together. If they overlap or differ in unit, keep one kind, or name the "
                f"column under [{raw.section}] columns. Currencies need [currencies]. If they do "
                "add up, list it under ignore."
            )
            raw.findings.append(("warning", "kinds_mixed", message))


def _sampled(db: Connection, raw: Raw) -> str:
    """SQL for about so many rows, from all over the source."""
    [(rows,)] = db.sql(f"select count(*) from {raw.view}").fetchall()
    return f"hash({ROW}) % {rows // SAMPLED_ROWS + 1} = 0"


def _are_unlike(values: Collection[str]) -> bool:
    for family in FAMILIES:
        said = {
            tuple(bool(re.search(rf"(?i)(^|[\W_])({word})($|[\W_])", value)) for word in family)
            for value in values
        }
        if len({members for members in said if any(members)}) > 1:
            return True
    return False


def unit_findings(raws: Iterable[Raw]) -> list[Finding]:
    """Amounts are never scaled, so the titles of a book must agree on their unit."""
    said: dict[str, str] = {}
    for raw in raws:
        for title in raw.titles:
            if unit := next(
                (u for u, words in UNITS.items() if re.search(words, title, re.I)), None
            ):
                said.setdefault(unit, f"{literal(title.strip()[:60])} in {raw.name}")
    message = (
        f"The titles give different units: {' and '.join(said.values())}. Amounts are read as "
        "they stand, so give them all in one unit."
    )
    return [("warning", "units_differ", message)] if len(said) > 1 else []
