"""How each of a source's columns becomes one of ours: SQL for its value and for its faults."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from capecod.config.sources import MONTHS, Calendar, Source
from capecod.errors import InputError
from capecod.inputs.reading.periods import TIME, Ambiguous, Period, Spelling
from capecod.inputs.reading.raw import Raw
from capecod.sql import Connection, identifier, literal

YEARS_AROUND = 100
NUMERIC = ("INT", "DOUBLE", "FLOAT", "DECIMAL")


@dataclass(frozen=True)
class Field:
    column: str
    value: str
    unreadable: str
    expected: str
    join: str = ""


def is_numeric(raw: Raw, column: str) -> bool:
    return raw.types[column].split("(")[0].removesuffix("EGER").endswith(NUMERIC)


def label_field(db: Connection, raw: Raw, column: str, required: bool) -> Field:
    text = f"{identifier(column)}::varchar"
    if raw.unknown_code_page and (
        example := raw.first(db, column, f"strlen({text}) > length({text})")
    ):
        raise InputError(
            f"{example}, but the file is not Unicode, so its letters are uncertain. Save it as "
            f'UTF-8, or set its code page under [{raw.section}], such as encoding = "cp1252".'
        )
    if raw.types[column] in ("DOUBLE", "FLOAT"):
        text = f"nullif(regexp_replace({text}, '\\.0$', ''), 'nan')"
    value = f"nullif(nfc_normalize(unpadded({text})), '')"
    return Field(column, value, f"{value} is null" if required else "false", "a name")


def date_fields(
    db: Connection,
    raw: Raw,
    columns: Mapping[str, str],
    source: Source,
    calendar: Calendar,
    as_of: date,
) -> dict[str, Field]:
    """Typed dates are taken as they are. Others are looked up, each spelling being read once."""
    earliest, latest = (date(as_of.year + side * YEARS_AROUND, as_of.month, 1) for side in (-1, 1))
    expected = f"a date such as 2024-12-31, within {YEARS_AROUND} years of the as-of date,"
    texts = {
        name: {
            text for (text,) in db.sql(f"select distinct {_key(column)} from {raw.view}").fetchall()
        }
        - {None}
        for name, column in columns.items()
        if not raw.types[column].startswith(("DATE", "TIMESTAMP"))
    }
    spelling = Spelling(as_of.year, calendar.year_end, source.dates, source.year_labels)
    try:
        spelling = spelling.settled_by(set().union(*texts.values()))
        periods = {name: spelling.column(texts[name]) for name in texts}
        _require_one_origin(periods.get("origin", {}), calendar)
    except Ambiguous as doubt:
        text, advice = doubt.args
        column = next(columns[name] for name in texts if text in texts[name])
        example = raw.first(db, column, f"{_key(column)} = {literal(text)}")
        raise InputError(f"{example}, {advice} for [{raw.section}].") from None
    fields = {}
    for name, column in columns.items():
        join, value = "", f"{identifier(column)}::date"
        if name in periods:
            lookup = f"{raw.view}_{name}"
            days = {text: each[name == "valuation"] for text, each in periods[name].items() if each}
            arrays = [pa.array(days, pa.string()), pa.array(days.values(), pa.date32())]
            db.from_arrow(pa.table(arrays, [f"{lookup}_text", f"{lookup}_day"])).create(lookup)
            join, value = f"left join {lookup} on {_key(column)} = {lookup}_text", f"{lookup}_day"
        elif "TIME ZONE" in raw.types[column]:
            value = f"timezone({literal(source.time_zone or 'UTC')}, {identifier(column)})::date"
            if not source.time_zone:
                message = f"column '{column}' is dated in UTC. Set time_zone to use another zone."
                raw.findings.append(("warning", "time_zone_assumed", f"{raw.name}: {message}"))
        outside = f"{value} is null or {value} < date '{earliest}' or {value} > date '{latest}'"
        fields[name] = Field(column, value, outside, expected, join)
    return fields


def _key(column: str) -> str:
    text = f"{identifier(column)}::varchar"
    return f"if(contains({text}, ':'), regexp_replace({text}, {literal(TIME)}, ''), {text})"


def _require_one_origin(periods: Mapping[str, Period | None], calendar: Calendar) -> None:
    def origin_of(day: date) -> int:
        return (day.year * 12 + day.month - calendar.year_end - 1) // MONTHS[calendar.origin]

    for text, period in periods.items():
        if period and origin_of(period.first) != origin_of(period.last):
            raise Ambiguous(
                text,
                f"which spans more than one origin {calendar.origin}. Set a longer "
                "calendar.origin, or give finer origins",
            )


def number_fields(
    db: Connection, raw: Raw, columns: Mapping[str, tuple[str, str]], source: Source
) -> dict[str, Field]:
    """Fields for columns of each kind: an amount, a factor, or a rate that may be a percentage."""
    written = [
        column
        for column, kind in columns.values()
        if kind == "amount" and not is_numeric(raw, column)
    ]
    mark = source.decimal or _decimal_mark(db, raw, written)
    fields = {}
    for name, (column, kind) in columns.items():
        cell = identifier(column)
        if is_numeric(raw, column):
            # Data frames write an unknown amount as NaN.
            value = f"nullif({cell}::double, 'nan'::double)"
            fields[name] = Field(column, value, f"abs({value}) >= 1e20", "a number")
            continue
        cell += "::varchar"
        reader = "read_ratio" if kind == "ratio" else f"read_{'comma' if mark == ',' else 'point'}"
        value = f"{reader}({cell})"
        unreadable = f"coalesce(abs({value}) >= 1e20, not is_unknown({cell}))"
        fields[name] = Field(column, value, unreadable, "a number")
        for test, code, meaning in (
            (f"is_unknown({cell}) and unpadded({cell}) != ''", "unknown_amounts", "unknown"),
            (f"is_dash(bare({cell}))", "dashes_as_zero", "zero"),
        ):
            if example := raw.first(
                db, column, f"case when is_plain({cell}) then false else {test} end"
            ):
                message = f"{example}. This and others like it are read as {meaning}."
                raw.findings.append(("warning" if meaning == "unknown" else "info", code, message))
    return fields


def _decimal_mark(db: Connection, raw: Raw, columns: list[str]) -> str:
    """The mark that the amounts prove. Either will do where none of them has one."""
    if not columns:
        return "."
    cells = " union all ".join(
        f"select {identifier(column)}::varchar as cell from {raw.view}" for column in columns
    )
    counts = dict(
        db.sql(f"select mark_shown(cell), count(*) from ({cells}) group by all").fetchall()
    )
    if counts.get(".") or counts.get(","):
        return max(".,", key=lambda mark: counts.get(mark, 0))
    # Commas do not separate both the columns and the decimals of one file.
    doubtful = "('?.')" if raw.comma_separated else "('?.', '?,')"
    for column in columns if counts.keys() & {"?.", "?,"} else ():
        cell = f"{identifier(column)}::varchar"
        if example := raw.first(db, column, f"mark_shown({cell}) in {doubtful}"):
            raise InputError(
                f"{example}, and no amount shows whether that mark is for decimals or thousands. "
                f'Set decimal = "." or "," for [{raw.section}].'
            )
    return "."
