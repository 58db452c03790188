"""Whether a book has premium, and what it is told if it has none."""

from datetime import date

from capecod.config.model import Config
from capecod.errors import InputError
from capecod.inputs.reading.table import Part, Staged
from capecod.sql import Connection, identifier

SAMPLED_ROWS = 1000


def check_premiums(db: Connection, premiums: Staged, config: Config, as_of: date) -> None:
    """A book may have no premium, but not premium that misses its losses."""

    def exists(rows: str) -> bool:
        return bool(db.sql(f"from {rows} limit 1").fetchall())

    if exists("earned where premium is not null"):
        _require_match(db, premiums)
    elif premiums.run(db, "from stated_premiums where premium is not null limit 1"):
        raise InputError(
            f"{premiums.name} holds no premium earned on or before {as_of}. "
            "Check the as-of date and the source."
        )
    if exists("earned where premium > 0"):
        return
    name = config.exposure_name or "premium"
    remedy = 'To supply it, give [premiums] a source, or an exposure = "..." such as payroll.'
    if unread := _unread_numbers(db, premiums.parts[0]):
        remedy = (
            f"These columns of numbers are not read: {', '.join(unread)}. If one is premium, name "
            'it under [premiums] with columns = { premium = "..." }, or with exposure = "..." if '
            "it is an exposure such as payroll."
        )
    message = (
        f"{premiums.name} has no {'positive ' * premiums.has('premium')}{name}, so the book is "
        "reserved by development alone. It has no loss ratios or indications, and nothing "
        f"steadies the young origins, which rest on their own losses to date. {remedy}"
    )
    premiums.findings.append(("warning", "development_only", message))


def _require_match(db: Connection, premiums: Staged) -> None:
    if not db.sql("from earned semi join cells using (line, segment) limit 1").fetchall():
        [(earned, lost)] = db.sql(
            "select (select min(line || '/' || segment) from earned), "
            "(select min(line || '/' || segment) from cells)"
        ).fetchall()
        raise InputError(
            f"No segment of {premiums.name} is among those of the losses: it has '{earned}' "
            f"where they have '{lost}'. Use the same line and segment names in both."
        )


def _unread_numbers(db: Connection, part: Part) -> list[str]:
    """The source's other columns that hold mostly numbers, any of which might be the premium."""
    read, found = {field.column for field in part.fields.values()}, []
    for column in (column for column in part.raw.types if column not in read):
        [(is_numeric,)] = db.sql(
            "select 2 * count(coalesce(read_point(cell), read_comma(cell))) > count(*) from "
            f"(select {identifier(column)}::varchar as cell from {part.raw.view} "
            f"where cell != '' limit {SAMPLED_ROWS})"
        ).fetchall()
        found += [column] * is_numeric
    return found
