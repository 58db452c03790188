"""Periods whose year is in one column, and whose quarter, half or month is in another."""

import re

from capecod.config.sources import Source
from capecod.errors import InputError
from capecod.inputs.reading.raw import Raw, Wanted, fold
from capecod.sql import Connection, identifier

HEADERS = {"Q": r"quarter|qtr|qrt|q$", "H": r"half|semest|^h$", "M": r"month|mth|mon?$|^[a-z]?m$"}
SETTINGS = {"yq": "Q", "yh": "H", "ymd": "M"}


def join_pairs(db: Connection, raw: Raw, wanted: Wanted, source: Source) -> None:
    """Give the rows one column, of labels such as 2024 Q1, in place of each pair."""
    used = set()
    for name, pair in wanted.given.items():
        if name not in wanted.kinds or len(wanted.headers_of(name)) < 2 or not pair:
            continue
        year, part = (Wanted({name: "date"}, {name: each}, ()).match(raw)[name] for each in pair)
        used |= {year, part}
        letter = _letter(db, raw, part, source)
        label = (
            f"case when {_text(part)} is null then {_text(year)} || ' ?' "
            f"when try_cast({_text(part)} as integer) is null "
            f"then concat_ws(' ', {_text(year)}, {_text(part)}) "
            f"else concat({_text(year)}, ' {letter}', {_text(part)}::integer) end"
        )
        joined = wanted.header_of(name)
        if raw.is_sheet:
            db.execute(f"alter table {raw.view} add if not exists {identifier(joined)} varchar")
            db.execute(f"update {raw.view} set {identifier(joined)} = {label}")
        elif joined not in raw.types:
            rows, raw.view = raw.view, f"{raw.view}_with_{name}"
            db.execute(
                f"create view {raw.view} as select *, {label} {identifier(joined)} from {rows}"
            )
        raw.types[joined] = "VARCHAR"
    named = {fold(wanted.header_of(name)) for name in wanted.kinds}
    for column in used:
        if fold(column) not in named:
            del raw.types[column]


def _text(column: str) -> str:
    return f"regexp_replace(narrow({identifier(column)}::varchar), '\\.0$', '')"


def _letter(db: Connection, raw: Raw, part: str, source: Source) -> str:
    """What a bare number in the second column counts."""
    for letter, pattern in HEADERS.items():
        if re.search(pattern, fold(part)):
            return letter
    if source.dates in SETTINGS:
        return SETTINGS[source.dates]
    [(highest,)] = db.sql(f"select max(try_cast({_text(part)} as int)) from {raw.view}").fetchall()
    if highest is not None and highest <= 4:
        raise InputError(
            f"{raw.name}: no number in column '{part}' exceeds 4. Set dates = \"yq\" for quarters, "
            f'"yh" for halves or "ymd" for months, for [{raw.section}].'
        )
    return "M"
