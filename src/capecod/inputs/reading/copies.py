"""Files that repeat another's rows, and would double them."""

from collections.abc import Iterable

from capecod.inputs.reading.raw import PLACE, Raw
from capecod.sql import Connection, identifier, literal


def find_copies(db: Connection, raw: Raw, rows: str, columns: Iterable[str]) -> str | None:
    """Warn of each copy, whatever the order of its rows. Gives a condition that selects them."""
    cells = ", ".join(f"{identifier(column)}::varchar" for column in columns)
    alike = db.sql(
        f"select list({PLACE} order by length({PLACE}), {PLACE}) from (select {PLACE}, "
        f"count(*) as size, sum(md5_number_lower([{cells}]::varchar)) as digest from {rows} "
        "group by all) group by size, digest having count(*) > 1 order by all"
    ).fetchall()
    copies = []
    for ((first, *others),) in alike:
        message = f"{', '.join(others)}: not read, since the rows are those of {first}."
        raw.findings.append(("warning", "identical_files", message))
        copies += others
    return f"{PLACE} in ({', '.join(map(literal, copies))})" if copies else None
