"""Amounts that are in a table but not in its totals, or are in them twice."""

import re
from collections.abc import Collection

from capecod.config.sources import Amounts, LossColumns
from capecod.inputs.reading.extras import LABELLED
from capecod.inputs.reading.grids import is_number
from capecod.inputs.reading.raw import PLACE, ROW, Raw, fold
from capecod.sql import Connection, identifier

# Numbers under such a header are no amounts.
NO_AMOUNT = re.compile(
    r"(?i)(^|[\W_])(id|key|no|nr|num|number|ref|index|policy|zip|ay|dev|age|day)($|[\W_])"
    r"|code|year|quarter|month|date|period|lag|^_"
)
PREMIUMS_OWN = re.compile("(?i)prem|exposure")
SAMPLE = 1000


def flag_columns(
    db: Connection, raw: Raw, source: Amounts, unused: Collection[str], is_wide: bool
) -> None:
    """Warn of each column that holds amounts and is not read."""
    found = []
    for column in unused:
        is_ours = fold(column) in map(fold, LossColumns.model_fields)
        is_known = NO_AMOUNT.search(column) and not (is_wide and re.search(r"\d", column))
        is_known = is_known or (raw.section == "losses" and bool(PREMIUMS_OWN.search(column)))
        if (
            is_ours
            or is_known
            or source.ignores(column)
            or (is_wide and LABELLED.fullmatch(column))
        ):
            continue
        cell = f"{identifier(column)}::varchar"
        rows = db.sql(f"select {cell} from {raw.view} where {cell} != '' limit {SAMPLE}").fetchall()
        numbers = [text for (text,) in rows if is_number(text)]
        counts_rows = numbers[:3] in (["0", "1", "2"], ["1", "2", "3"])
        is_flag = {text.removesuffix(".0") for text in numbers} <= {"0", "1"}
        if len(numbers) * 2 > len(rows) and not (counts_rows or is_flag):
            found.append(f"'{column.strip()}'")
    if found:
        remedy = "Head it with an age of its own" if is_wide else "Name it under columns"
        message = (
            f"{raw.name}: the amounts under {', '.join(found)} are not read. {remedy} to read one, "
            f'or list it under [{raw.section}]: ignore = ["..."].'
        )
        raw.findings.append(("warning", "amounts_not_read", message))


def flag_repeated_rows(db: Connection, raw: Raw, across: Collection[str]) -> None:
    """Warn of rows of a wide triangle that nothing tells apart. As movements, they are added."""
    labels = ", ".join(identifier(column) for column in raw.types if column not in across)
    for place, first, last in db.sql(
        f"select {PLACE}, min({ROW}), max({ROW}) from {raw.view} group by {PLACE}, {labels} "
        "having count(*) > 1 order by 1, 2 limit 1"
    ).fetchall():
        message = (
            f"{place}: rows {first} and {last} have the same origin, and are added together. "
            "If a second triangle starts there, read the first with range."
        )
        raw.findings.append(("warning", "origins_repeated", message))
