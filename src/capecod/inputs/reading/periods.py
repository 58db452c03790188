"""Dates and period labels, however they are spelled."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
PREFIX = r"(?:[acfpu]y|uwy)? ?"
GAP = r"[-/._ ]?"
YEAR = r"(?P<year>\d{4}|\d\d)"
PART = r"(?P<kind>[qh])(?P<part>\d)"
PARTS = (
    rf"{PREFIX}{YEAR}{GAP}{PART}",
    rf"{PART}{GAP}{PREFIX}'?{YEAR}",
    rf"(?P<part>\d)(?P<kind>[qh]){GAP}'?{YEAR}",
)
THREE_NUMBERS = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
TWO_YEARS = re.compile(rf"{PREFIX}([12]\d{{3}}) ?[-/] ?(\d{{4}}|\d\d)")
NUMBERED_PART = re.compile(r"((?:19|20)\d\d)[-/.]?0?([1-4])")
TIME = r"[ Tt:]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm])? ?([Zz]|UTC|GMT)? ?([-+]\d\d(:?\d\d)?)?$"


class Period(NamedTuple):
    """A day is a period whose first and last days are the same."""

    first: date
    last: date


class Ambiguous(Exception):
    """A text has more than one reading. Holds the text, and advice that names the setting."""


@dataclass(frozen=True)
class Spelling:
    this_year: int
    year_end: int = 12
    dates: str | None = None
    year_labels: str | None = None

    def settled_by(self, texts: Collection[str]) -> "Spelling":
        """This spelling, with the order of day and month that the texts prove."""
        numeric = sorted(text for text in texts if THREE_NUMBERS.fullmatch(_plain(text)))
        if self.dates or not numeric:
            return self
        readings = {
            order: [replace(self, dates=order).period(text) for text in numeric]
            for order in ("dmy", "mdy", "ymd")
        }

        def misfits(order: str) -> tuple[int, bool]:
            years = [period.first.year for period in readings[order] if period]
            return len(numeric) - len(years), max(years, default=0) > self.this_year + 3

        best, *rivals = sorted(readings, key=misfits)
        for rival in (order for order in rivals if misfits(order) == misfits(best)):
            for text, one, other in zip(numeric, readings[best], readings[rival], strict=True):
                if one != other:
                    raise Ambiguous(
                        text,
                        f'whose order of day, month and year is unclear. Set dates = "{best}" '
                        f'or "{rival}"',
                    )
        return replace(self, dates=best)

    def column(self, texts: Collection[str]) -> dict[str, Period | None]:
        """The period that each text of one column means. None is unreadable."""
        plain = {text: _plain(text) for text in sorted(texts)}
        spans = {text: _first_of_two_years(each) for text, each in plain.items()}
        if spans and all(spans.values()) and (self.year_end != 12 or len(spans) > 1):
            if self.year_end == 12:
                raise Ambiguous(min(spans), "a fiscal year. Set calendar.year_end to read it")
            return {text: _months(year or 0, self.year_end + 1, 12) for text, year in spans.items()}
        parts = [NUMBERED_PART.fullmatch(each) for each in plain.values()]
        if not self.dates and all(parts):
            years, numbers = ({part[at] for part in parts if part} for at in (1, 2))
            if len(years) > 1 and {"1", "2"} <= numbers:
                raise Ambiguous(
                    min(texts),
                    'and no number after a year exceeds 4. Set dates = "yq" for quarters, "yh" '
                    'for halves or "ymd" for months',
                )
        return {text: self.period(text) for text in plain}

    def period(self, text: str) -> Period | None:
        try:
            return self._day(_plain(text)) or self._label(_plain(text), text)
        except (ValueError, OverflowError):
            return None

    def _day(self, text: str) -> Period | None:
        if self.dates in ("yq", "yh") and NUMBERED_PART.fullmatch(text):
            return None
        if found := re.fullmatch(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?", text) or re.fullmatch(
            r"(\d{4})(\d\d)(\d\d)", text
        ):
            day = date(*map(int, found.groups()))
        elif found := THREE_NUMBERS.fullmatch(text):
            order = self.dates if self.dates in ("dmy", "mdy", "ymd") else "dmy"
            given = dict(zip(order, found.groups(), strict=True))
            day = date(self._year(given["y"]), int(given["m"]), int(given["d"]))
        elif found := re.fullmatch(r"([1-9]\d{4})(\.\d+(e0)?)?", text):
            day = date(1899, 12, 30) + timedelta(int(found[1]))  # Excel's count of days
        elif found := re.fullmatch(rf"(\d\d?)\.?{GAP}([a-z]{{3,}})[.,]?{GAP}{YEAR}", text):
            day = date(self._year(found[3]), _month(found[2]), int(found[1]))
        elif found := re.fullmatch(rf"([a-z]{{3,}})\.?{GAP}(\d\d?),?[-/ ]{YEAR}", text):
            day = date(self._year(found[3]), _month(found[1]), int(found[2]))
        else:
            return None
        return Period(day, day)

    def _label(self, text: str, written: str) -> Period | None:
        if self.dates in ("yq", "yh") and (found := NUMBERED_PART.fullmatch(text)):
            text = f"{found[1]}{self.dates[1]}{found[2]}"
        if re.fullmatch(r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d", text):
            return Period(*map(date.fromisoformat, text.split("/")))
        if found := re.fullmatch(rf"{PREFIX}(\d{{4}})|[acfpu]y ?(\d\d)", text):
            return self._in_year(written, self._year(found[1] or found[2]), 1, 12)
        for pattern in PARTS:
            if found := re.fullmatch(pattern, text):
                months = 3 if found["kind"] == "q" else 6
                return self._in_year(written, self._year(found["year"]), int(found["part"]), months)
        if found := re.fullmatch(r"(\d{4})(?:[-/ ]?m|[-/])(\d\d?)|(\d{4})[._]?(\d\d)", text):
            year, month = found[1] or found[3], int(found[2] or found[4])
        elif found := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
            year, month = found[2], int(found[1])
        elif found := re.fullmatch(rf"([a-z]{{3,}})\.?{GAP}{YEAR}", text):
            year, month = found[2], _month(found[1])
        elif found := re.fullmatch(rf"(\d{{4}}){GAP}([a-z]{{3,}})", text):
            year, month = found[1], _month(found[2])
        else:
            return None
        return _months(self._year(year), month, 1) if 1 <= month <= 12 else None

    def _in_year(self, text: str, year: int, part: int, months: int) -> Period | None:
        if not 1 <= part <= 12 // months:
            return None
        start = 1
        if self.year_end != 12 and self.year_labels != "calendar":
            if not self.year_labels:
                raise Ambiguous(
                    text,
                    f"and the fiscal year ends in {MONTH_NAMES[self.year_end - 1].title()}. Say "
                    'which year a label names: set year_labels = "ending", "starting" or '
                    '"calendar"',
                )
            start = self.year_end + 1 - 12 * (self.year_labels == "ending")
        return _months(year, start + (part - 1) * months, months)

    def _year(self, digits: str) -> int:
        earliest = self.this_year - 79
        return earliest + (int(digits) - earliest) % 100 if len(digits) == 2 else int(digits)


def decimal_years(texts: Collection[str]) -> dict[str, int]:
    """The month that each of 2024, 2024.25 and 2024.5 starts, if the column is written so."""
    plain = {text: _plain(text).replace(",", ".") for text in texts}
    years = {text: each for text, each in plain.items() if re.fullmatch(r"\d{4}(\.\d+)?", each)}
    months = {text: float(each) * 12 for text, each in years.items()}
    # 2024.08 is August, unless others such as 2024.25 show that it is February.
    is_shown = any(not re.fullmatch(r"\d{4}(\.(0\d|1[012]))?", each) for each in years.values())
    if is_shown and all(abs(month - round(month)) < 0.05 for month in months.values()):
        rounded = {text: round(month) for text, month in months.items() if 12 < month < 119_000}
        return rounded if any(month % 12 for month in rounded.values()) else {}
    return {}


def numbers_in(texts: Collection[str]) -> dict[str, int]:
    """The texts that number a period, being too small for a year."""
    return {text: int(_plain(text)) for text in texts if re.fullmatch(r"\d{1,3}", _plain(text))}


def month_of(day: date) -> int:
    return day.year * 12 + day.month - 1


def months_from(month: int, count: int) -> Period:
    """`count` months from one that is numbered as `month_of` does."""
    return _months(0, month + 1, count)


def _plain(text: str) -> str:
    text = re.sub(TIME, "", unicodedata.normalize("NFKC", text).strip()).casefold()
    return re.sub(r"^(\d+)\.0$", r"\1", text).replace("–", "-")


def _month(name: str) -> int:
    return next((at for at, full in enumerate(MONTH_NAMES, 1) if full.startswith(name)), 0)


def _months(year: int, month: int, count: int) -> Period:
    """`count` months from a month of a year, which may lie outside 1 to 12."""
    first_year, first = divmod(year * 12 + month - 1, 12)
    last_year, last = divmod(year * 12 + month + count - 2, 12)
    days = monthrange(last_year, last + 1)[1]
    return Period(date(first_year, first + 1, 1), date(last_year, last + 1, days))


def _first_of_two_years(text: str) -> int | None:
    """2023 from 2023/24 or 2023-2024."""
    found = TWO_YEARS.fullmatch(text)
    return int(found[1]) if found and str(int(found[1]) + 1).endswith(found[2]) else None
