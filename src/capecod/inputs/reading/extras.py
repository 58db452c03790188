"""Rows of a sheet that are not data: totals, notes and repeated headers."""

import re
from collections import defaultdict
from collections.abc import Mapping

from capecod.errors import InputError
from capecod.inputs.reading.periods import Ambiguous, Spelling
from capecod.inputs.reading.raw import PLACE, ROW, Raw, fold
from capecod.sql import Connection, identifier, literal

TOTAL = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|totaal|totale"
LABELLED = re.compile(rf"(.* )?({TOTAL}):?|({TOTAL}):? (?!loss$).*", re.IGNORECASE)
PRIOR = re.compile(
    r"(?i)(.*[\s&+])?(prior|earlier|older|previous|before)([\s:].*)?|(pre|<=?|≤)[- ]?\d{4}"
)
SUMMARY = re.compile(
    r"(?i).*\b(average|avg|mean|median|selected|weighted|factors?|[lc]dfs?|tail|ultimate)\b.*"
)
MOST_EXTRAS = 100_000


def drop_extras(
    db: Connection,
    raw: Raw,
    keys: Mapping[str, str],
    dated: str,
    amounts: list[str],
) -> None:
    """Leave them out with a finding. Any other row without a date stays, to be refused."""
    cell = identifier(dated)
    texts = db.sql(f"select distinct {cell}[:40] from {raw.view} where {cell} not null").fetchall()
    undated = ", ".join(literal(text) for (text,) in texts if _is_words(text)) or "''"
    is_odd = f"({cell} is null or {cell}[:40] in ({undated}))"
    has_amount = " or ".join(
        f"coalesce(read_point({each}), read_comma({each}), read_ratio({each})) is not null"
        for each in map(identifier, amounts)
    )
    rows = db.sql(
        f"with data as (select {PLACE}, min({ROW}) as capecod_top, max({ROW}) as capecod_bottom "
        f"from {raw.view} where not {is_odd} group by all) "
        f"select odd.rowid, {PLACE}, {ROW}, {has_amount}, {ROW} < capecod_top, "
        f"{ROW} > capecod_bottom, {', '.join(map(identifier, raw.types))} "
        f"from {raw.view} odd join data using ({PLACE}) where {is_odd} "
        f"order by {PLACE}, {ROW} limit {MOST_EXTRAS}"
    ).fetchall()
    dropped = defaultdict(list)
    for rowid, place, row, amount, above, below, *values in rows:
        cells = dict(zip(raw.types, values, strict=True))
        text = " | ".join(filter(None, values))
        if any(LABELLED.fullmatch(value) for value in values if value):
            kind = "info", "total_rows", "total"
        elif below and amount and not any(cells[column] for column in keys.values()):
            kind = "warning", "total_rows", "unlabelled total"
        elif PRIOR.fullmatch(cells[dated] or "") and amount:
            continue
        elif amount and SUMMARY.fullmatch(cells[dated] or ""):
            kind = "warning", "amounts_not_read", "summary"
        elif not amount and fold(cells[dated] or "") == fold(dated):
            if any(fold(cells[each] or "") != fold(each) for each in amounts):
                raise InputError(
                    f"{place}, row {row} starts a second table, with other columns: {text[:80]}. "
                    'Read one of them with range = "A1:F20", or give each amount its own column.'
                )
            kind = "info", "note_rows", "note"
        elif not amount and (above or below):
            raw.titles.append(text)  # a footnote may give the date or the unit
            kind = "info", "note_rows", "note"
        else:
            continue
        dropped[kind].append((rowid, place, row, text))
    _drop(db, raw, dropped)


def drop_total_names(db: Connection, raw: Raw, keys: Mapping[str, str]) -> None:
    for name in ("line", "segment"):
        if name in keys:
            found = _total_labels(db, raw, keys, name)
            _drop(db, raw, {("warning", "total_rows", f"'total' {name}"): found})


def drop_prior(db: Connection, raw: Raw, origin: str, amounts: list[str]) -> None:
    """Set aside the rows that gather all earlier origins, which have no one age."""
    cell = identifier(origin)
    texts = db.sql(f"select distinct {cell} from {raw.view} where {cell} not null").fetchall()
    if not (labels := [literal(text) for (text,) in texts if PRIOR.fullmatch(text)]):
        return
    rows = f"from {raw.view} where {cell} in ({', '.join(labels)})"
    found = db.sql(
        f"select {PLACE}, {ROW}, {cell}, {', '.join(map(identifier, amounts))} {rows} order by 1, 2"
    ).fetchall()
    shown = [
        f"row {row} holds {', '.join(each.removesuffix('e0') for each in values if each) or 'none'}"
        for _, row, _, *values in found[-5:]
    ]
    message = (
        f"{found[0][0]}: {len(found)} row(s) of origin '{found[0][2]}' are left out, and get no "
        f"reserve: {'; '.join(shown)}. Reserve for those years separately."
    )
    raw.findings.append(("warning", "prior_rows", message))
    db.execute(f"delete {rows}")


def fill_names(db: Connection, raw: Raw, columns: list[str], dated: str) -> None:
    """Fill a column that names each group once, as a pivot table does. Other gaps are faults."""
    within = PLACE
    for column in columns:
        cell, window = identifier(column), f"over (partition by {within} order by {ROW})"
        within += f", {cell}"
        [(blank, filled)] = db.sql(
            f"select count(*) - count({cell}), count({cell}) from {raw.view}"
        ).fetchall()
        repeated = f"select 1 from {raw.view} group by {within} having count({cell}) > 1 limit 1"
        if filled and blank * 2 >= filled and not db.sql(repeated).fetchall():
            message = f"{raw.name}: {blank} empty cells of '{column}' take the value above them."
            raw.findings.append(("warning" if column == dated else "info", "filled_down", message))
            db.execute(
                f"update {raw.view} set {cell} = capecod_name from (select rowid as capecod_id, "
                f"last_value({cell} ignore nulls) {window} as capecod_name from {raw.view}) "
                f"where {raw.view}.rowid = capecod_id and {cell} is null"
            )


def _drop(db: Connection, raw: Raw, dropped: Mapping[tuple[str, str, str], list[tuple]]) -> None:
    for (severity, code, what), found in dropped.items():
        if found:
            _, place, row, text = found[0]
            message = f"{place}: {len(found)} {what} row(s) left out, first row {row}: {text[:80]}"
            raw.findings.append((severity, code, message))
            rowids = ", ".join(str(each[0]) for each in found)
            db.execute(f"delete from {raw.view} where rowid in ({rowids})")


def _is_words(text: str) -> bool:
    """Whether a cell of the date column is no attempt at a date."""
    try:
        return bool(re.search(r"[^\W\d]{3}|^\D+$", text)) and not Spelling(2000).period(text)
    except Ambiguous:
        return False


def _total_labels(db: Connection, raw: Raw, keys: Mapping[str, str], name: str) -> list[tuple]:
    """The rows of a line or segment called Total that has others beside it."""
    cell = identifier(keys[name])
    line = identifier(keys["line"]) if name == "segment" and "line" in keys else "0"
    is_total = f"regexp_full_match({cell}, '(?i){TOTAL}')"
    return db.sql(
        f"select rowid, {PLACE}, {ROW}, {cell} from {raw.view} where {is_total} and {line} in "
        f"(select {line} from {raw.view} where not {is_total}) order by 2, 3"
    ).fetchall()


def flag_near_twins(db: Connection, raw: Raw, column: str) -> None:
    """Names that differ only in case or punctuation are kept apart, which may not be meant."""
    counts = db.sql(
        f"select nfc_normalize({identifier(column)}) as name from {raw.view} "
        "where name not null group by all order by count(*) desc, name"
    ).fetchall()
    seen: dict[str, str] = {}
    for (name,) in counts:
        usual = seen.setdefault(fold(name), name)
        if usual != name and re.search(r"[^\W\d]", name):
            where = raw.first(db, column, f"nfc_normalize({identifier(column)}) = {literal(name)}")
            message = (
                f"{where}, which is kept apart from '{usual}'. Spell them alike if they are one."
            )
            raw.findings.append(("warning", "similar_names", message))
            return
