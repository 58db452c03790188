"""Valuation dates from development ages and lags, and triangles whose ages run across."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from math import gcd

from capecod.config.sources import AMOUNTS, MONTHS, Calendar, Losses
from capecod.errors import InputError
from capecod.inputs.reading.fields import YEARS_AROUND, Field
from capecod.inputs.reading.periods import Spelling
from capecod.inputs.reading.raw import PLACE, ROW, Raw, types_of
from capecod.sql import Connection, identifier, literal

AGE = (
    r"(?i)(?:age|lag|dev[a-z]*|dy|dq|x|m)?[ ._]?(?:year|quarter|month|lag)?[ ._]?"
    r"(\d{1,4})(?:\.0+)? ?(?:m|mos?|mths?|months?)?(?: ?\+)?"
)
# What a wide triangle's headers and cells are called once it is long.
ACROSS, CELL = "header", "amount"


@lru_cache(maxsize=10_000)
def position(header: str) -> int | None:
    """A header's age, or else the day number of its valuation date."""
    if (age := re.fullmatch(AGE, header.strip())) and int(age[1]) < 1900:
        return int(age[1])
    for order in ("dmy", "mdy"):
        if period := Spelling(2040, dates=order).period(header):
            return period.last.toordinal()
    return None


def is_wide_header(cells: Sequence[str]) -> bool:
    runs = age_runs(cells)
    return bool(runs) and all(position(cell) is None for cell in cells[: runs[0][0]])


def ages_among(headers: Sequence[str]) -> list[str]:
    """The first header for each age or date. 999 and 9999 stand for ultimate, and are no ages."""
    found: dict[int, str] = {}
    for header in headers:
        at = position(header)
        if at is None or header.strip() in ("999", "9999"):
            continue
        if (at < 1900) == (next(iter(found), at) < 1900):
            found.setdefault(at, header)
    return list(found.values())


def age_runs(cells: Sequence[str]) -> list[list[int]]:
    """Where a row has rising ages or dates. Each run of them heads a triangle."""
    runs: list[list[int]] = []
    last, has_words = 0, False
    for at, cell in enumerate(cells):
        if (own := position(cell)) is None:
            # Words part two dates, as in a title, but one odd header does not end a run of ages.
            has_words |= bool(cell.strip())
            continue
        if runs and own > last and (own < 1900) == (last < 1900):
            if has_words and len(runs[-1]) == 1 and own >= 1900:
                runs.append([])
            elif len(runs[-1]) == 1 and own - last > (12 if own < 1900 else 366):
                return []
        else:
            runs.append([])
        runs[-1].append(at)
        last, has_words = own, False
    return [run for run in runs if len(run) > 1]


def lengthen(db: Connection, raw: Raw, across: list[str]) -> Raw:
    """One row for each filled cell of a wide triangle."""
    kept = [column for column in raw.types if column not in (*across, ACROSS, CELL)]
    is_text = any(raw.types[column] == "VARCHAR" for column in across)
    cells = ", ".join(
        f"{identifier(column)}::{'varchar' if is_text else 'double'} as {identifier(column)}"
        for column in across
    )
    view = f"{raw.view}_long"
    db.execute(
        f"create table {view} as from (select {', '.join(map(identifier, kept))}, {PLACE}, {ROW}, "
        f"{cells} from {raw.view}) "
        f"unpivot ({CELL} for {ACROSS} in ({', '.join(map(identifier, across))}))"
    )
    return replace(raw, view=view, types=types_of(db, view))


def own_grain(origins: Sequence[date], calendar: Calendar) -> int | None:
    """The months in each of a source's origins. None if they are the days of accidents."""
    months = {day.year * 12 + day.month for day in origins}
    days = {day.day for day in origins}
    if len(months) < len(origins) or (len(days) > 1 and min(days) < 28):
        return None
    return gcd(MONTHS[calendar.origin], *(month - min(months) for month in months))


def valuation_field(
    db: Connection,
    raw: Raw,
    column: str,
    fields: Mapping[str, Field],
    is_lag: bool,
    losses: Losses,
    calendar: Calendar,
    as_of: date,
) -> Field:
    """The end of the month in which each row reaches its age, counted from its origin's start."""
    origin, cell = fields["origin"], f"narrow({identifier(column)}::varchar)"
    number = f"try_cast(regexp_extract({cell}, {literal(f'^ *{AGE} *$')}, 1) as integer)"
    amounts = [f"({fields[name].value})" for name in AMOUNTS if name in fields]
    filled, moved = (
        " or ".join(f"{each} {test}" for each in amounts) for test in ("is not null", "!= 0")
    )
    seen = db.sql(
        f"select {origin.value}, list(distinct {number}), max({number}) filter ({filled}), "
        f"max({number}) filter ({moved}) "
        f"from {raw.view} {origin.join} where not ({origin.unreadable}) and {number} is not null "
        "group by all order by 1"
    ).fetchall()
    grain = own_grain([day for day, *_ in seen], calendar)
    if grain is None:
        raise InputError(
            f"{raw.name}: column '{origin.column}' holds days, so it is unclear what the ages in "
            f"'{column}' count from. Give each row's origin period, or its valuation date."
        )
    month = f"(year({origin.value}) * 12 + month({origin.value}) - 1)"
    start = f"({month} - ({month} - {calendar.year_end}) % {grain})"
    oldest, oldest_moved = {}, {}
    for day, _, age, moved_at in seen:
        own = day.year * 12 + day.month - 1
        own -= (own - calendar.year_end) % grain
        if age is not None:
            oldest[own] = age
        if moved_at is not None:
            oldest_moved[own] = moved_at
    numbers = sorted({age for _, ages, *_ in seen for age in ages})
    if len(set(oldest.values())) == 1 and len(set(oldest_moved.values())) > 1:
        oldest = oldest_moved  # The future half is filled with zeros.
    doubt = f"{raw.name}: '{column}' runs {', '.join(map(str, numbers[:3]))}, ..., "
    unit, first = _scale(numbers, oldest, is_lag, losses, as_of, doubt) if oldest else (1, 1)
    age = f"({number} + {1 - first}) * {unit}"
    value = f"(make_date(({start} + {age}) // 12, ({start} + {age}) % 12 + 1, 1) - 1)"
    late = f"year({value}) > {as_of.year + YEARS_AROUND}"
    return Field(column, value, f"coalesce({late}, true)", "a development age such as 12")


def _scale(
    numbers: list[int],
    oldest: dict[int, int],
    is_lag: bool,
    losses: Losses,
    as_of: date,
    doubt: str,
) -> tuple[int, int]:
    """The months in one step of the numbers, and the number of an origin's first step."""
    step = gcd(*(number - numbers[0] for number in numbers))
    if losses.age_unit:
        unit = MONTHS[losses.age_unit]
    elif step in (3, 6, 12):
        unit = 1
    else:
        # The newest origins end on one diagonal under the right unit only.
        newest = sorted(oldest.items())[-3:]
        units = [
            months
            for months in MONTHS.values()
            if len({start + months * number for start, number in newest}) == 1
        ]
        if len(units) != 1:
            raise InputError(
                f"{doubt}which may count months or longer periods. "
                'Set age_unit = "month", "quarter", "half" or "year" for [losses].'
            )
        unit = units[0]
    if losses.first_lag == 0 and step > 1:
        # 0, 12, 24: each number is the start of a step.
        return unit, 1 - step if numbers[0] == 0 else 0
    if losses.first_lag is not None:
        return unit, losses.first_lag
    if numbers[0] == 0 and step <= 1:
        return unit, 0
    latest = max(start + unit * number for start, number in oldest.items())
    in_months = unit == 1 and (step > 1 or not is_lag)
    if numbers[0] > 0 and (in_months or 0 <= latest - as_of.year * 12 - as_of.month < unit):
        return unit, 1
    raise InputError(
        f"{doubt}which does not show whether an origin's own period is 0 or 1. "
        "Set first_lag = 0 or 1 for [losses]."
    )
