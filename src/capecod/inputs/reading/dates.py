"""How a source's columns of dates and periods become origins and valuation dates."""

from collections.abc import Collection, Mapping
from datetime import date
from math import gcd

import pyarrow as pa

from capecod.config.sources import MONTHS, Calendar, Losses, Source
from capecod.errors import InputError
from capecod.inputs.reading.advice import DATES
from capecod.inputs.reading.fields import YEARS_AROUND, Field
from capecod.inputs.reading.periods import (
    TIME,
    Ambiguous,
    Period,
    Spelling,
    decimal_years,
    month_of,
    months_from,
    numbers_in,
)
from capecod.inputs.reading.raw import Raw
from capecod.sql import Connection, identifier, literal

Periods = Mapping[str, Period | None]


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
    try:
        periods = _periods(texts, source, calendar, as_of)
    except Ambiguous as doubt:
        text, advice = doubt.args
        example = f"first_origin is '{text}'"
        for column in [columns[name] for name in texts if text in texts[name]][-1:]:
            example = raw.first(db, column, f"{_key(column)} = {literal(text)}") or example
        raise InputError(f"{example}, {advice} for [{raw.section}].") from None
    fields = {}
    for name, column in columns.items():
        join, value = "", f"{identifier(column)}::date"
        if name in periods:
            lookup = f"{raw.view}_{name}"
            days = {
                text: each[name in ("valuation", "date")]
                for text, each in periods[name].items()
                if each
            }
            arrays = [pa.array(days, pa.string()), pa.array(days.values(), pa.date32())]
            db.from_arrow(pa.table(arrays, [f"{lookup}_text", f"{lookup}_day"])).create(lookup)
            join, value = f"left join {lookup} on {_key(column)} = {lookup}_text", f"{lookup}_day"
        value = _in_zone(db, raw, column, value, source.time_zone)
        if name == "valuation" and source.valuation_labels != "ending":
            starts = _starts(db, f"{raw.view} {join}", value, periods.get(name, {}))
            months = gcd(MONTHS[calendar.development], *(each - starts[0] for each in starts))
            if source.valuation_labels:
                value = _period_ends(raw, column, value, starts, months, periods.get(name, {}))
            elif isinstance(source, Losses) and len(starts) > 1:
                _doubt_starts(raw, column, starts[0], months, source, calendar, as_of)
        outside = f"{value} is null or {value} < date '{earliest}' or {value} > date '{latest}'"
        fields[name] = Field(column, value, outside, expected, join, DATES)
    return fields


def _key(column: str) -> str:
    text = f"{identifier(column)}::varchar"
    return f"if(contains({text}, ':'), regexp_replace({text}, {literal(TIME)}, ''), {text})"


def _periods(
    texts: Mapping[str, Collection[str]], source: Source, calendar: Calendar, as_of: date
) -> dict[str, Periods]:
    spelling = Spelling(as_of.year, calendar.year_end, source.dates, source.year_labels)
    spelling = spelling.settled_by(set().union(*texts.values()))
    periods: dict[str, Periods] = {}
    for name, column in texts.items():
        points = {} if source.dates in ("yq", "yh") else decimal_years(column)
        if points and name == "valuation" and not source.valuation_labels:
            raise Ambiguous(
                min(text for text in points if points[text] % 12),
                'a decimal year. Set valuation_labels = "ending" if 2024.25 is 31 March, or '
                '"starting" if it is the period that starts on 1 April,',
            )
        is_end = name == "valuation" and source.valuation_labels == "ending"
        read = {text: months_from(month - is_end, 1) for text, month in points.items()}
        if source.first_origin and (numbers := numbers_in(column)):
            start, months = _first_origin(source.first_origin, spelling, calendar)
            if name == "valuation":
                months = min(months, MONTHS[calendar.development])
            lowest = min([1, *numbers_in(texts.get("origin", ())).values()])
            read |= {
                text: months_from(start + (number - lowest) * months, months)
                for text, number in numbers.items()
            }
        periods[name] = spelling.column([text for text in column if text not in read]) | read
    _require_one_origin(periods.get("origin", {}), calendar)
    return periods


def _first_origin(label: str, spelling: Spelling, calendar: Calendar) -> tuple[int, int]:
    """The month in which the first origin starts, and the months in each."""
    period = spelling.period(label)
    if not period:
        raise Ambiguous(label, 'which is no period. Set first_origin = "2020" or "2020Q1"')
    start = month_of(period.first)
    if period.first == period.last:
        return start - (start - calendar.year_end) % calendar.months, calendar.months
    return start, month_of(period.last) - start + 1


def _require_one_origin(periods: Periods, calendar: Calendar) -> None:
    def origin_of(day: date) -> int:
        return (month_of(day) - calendar.year_end) // calendar.months

    for text, period in periods.items():
        if period and origin_of(period.first) != origin_of(period.last):
            raise Ambiguous(
                text,
                f"which spans more than one origin {calendar.origin}. Set a longer "
                "calendar.origin or another calendar.year_end, or give finer origins",
            )


def _in_zone(db: Connection, raw: Raw, column: str, day: str, zone: str | None) -> str:
    """SQL for the date in the source's time zone. A time with no zone is already in it."""
    cell, kind = identifier(column), raw.types[column]
    if "TIME ZONE" in kind:
        day, is_assumed = f"timezone({literal(zone or 'UTC')}, {cell})::date", not zone
    elif kind.startswith(("VARCHAR", "ENUM")):
        test = "has_zone" if zone else "is_utc_time"
        found = db.sql(f"from {raw.view} where {test}({cell}::varchar) limit 1").fetchall()
        if found and zone:
            day = f"day_in_zone({day}, {cell}::varchar, {literal(zone)})"
        is_assumed = bool(found) and not zone
    else:
        return day
    if is_assumed:
        message = f"column '{column}' is dated in UTC. Set time_zone to use another zone."
        raw.findings.append(("warning", "time_zone_assumed", f"{raw.name}: {message}"))
    return day


def _starts(db: Connection, rows: str, day: str, periods: Periods) -> list[int]:
    """The valuations' months, if each is named by a month or by a month's first day."""
    named = [each for each in periods.values() if each]
    if named and all(first.day == 1 and month_of(first) == month_of(last) for first, last in named):
        return sorted({month_of(each.first) for each in named})
    if db.sql(f"select 1 from {rows} where day({day}) > 1 limit 1").fetchall():
        return []
    days = db.sql(f"select distinct {day} from {rows} order by 1").fetchall()
    return [month_of(each) for (each,) in days if each]


def _period_ends(
    raw: Raw, column: str, day: str, starts: list[int], months: int, periods: Periods
) -> str:
    if starts:
        return f"last_day({day} + to_months({months - 1}))"
    if periods and all(each.first < each.last for each in periods.values() if each):
        return day  # labels such as 2024Q4 give their own ends
    raise InputError(
        f"{raw.name}: column '{column}' holds days that start no month, so they do not name the "
        f"starts of periods. Remove valuation_labels from [{raw.section}]."
    )


def _doubt_starts(
    raw: Raw, column: str, first: int, months: int, losses: Losses, calendar: Calendar, as_of: date
) -> None:
    """Say so where every valuation is in a period's first month, if that changes the close."""
    if months == 1 or (first - calendar.year_end) % months:
        return
    message = (
        f"{raw.name}: every valuation in column '{column}' is in the first month of a period. "
        f'If each names that whole period, set valuation_labels = "starting" for [{raw.section}].'
    )
    since = (month_of(as_of) - first) % months
    if since and losses.amounts == "cumulative":
        raise InputError(f"{message} If not, close on a date that has balances.")
    if since < months - 1:
        raw.findings.append(("warning", "valuations_start_periods", f'{message} If not, "ending".'))
