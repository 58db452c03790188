"""What an unreadable value seems to be, and what would let it be read."""

import re
import unicodedata
from collections.abc import Sequence

# The first pattern that matches the whole value gives the advice.
Advice = Sequence[tuple[str, str]]

OTHER_COLUMN = "name the right column under 'columns' in [{section}]"
ERROR = (r"#[a-z/0]+[!?]?|#+", "It is a spreadsheet's error. Mend the formula, and save again.")
NAMES: Advice = (
    (
        r".*",
        'Fill in the name, or take all rows together with columns = {{ line = "" }} or '
        '{{ segment = "" }} for [{section}].',
    ),
)
AGES: Advice = (
    ERROR,
    (
        r"\d{4}.*|\d+[-/]\d+[-/]\d+",
        "It seems to be a date. Name it as 'valuation' under 'columns'.",
    ),
    (r"\d*[.,]\d+", "It seems to be in years. Give whole months, or the valuation date."),
    (r".*", "Give a whole number, and set age_unit if it does not count months."),
)
DATES: Advice = (
    ERROR,
    (r"", f"Fill in the date, or {OTHER_COLUMN}."),
    (
        r"\d{1,3}(\.0)?",
        'It seems to be the number of a period. Date the first with first_origin = "2020" or '
        '"2020Q1" for [{section}]. If it is a development age, name its column as age or lag '
        "under 'columns'.",
    ),
    (
        r"[qh]\d|\d[qh]|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*",
        "It seems to be part of a year. Name the year's column with it, as in "
        'columns = {{ origin = ["Year", "Qtr"] }} for [{section}].',
    ),
    (
        r"\d{4}[.,]\d+",
        'It seems to be a decimal year, which must fall on the start of a month. Set dates = "yq" '
        "for [{section}] if 2024.1 is a quarter.",
    ),
    (
        r"\d\d?[-/.]\d\d?[-/.]\d{2,4}( .*)?",
        "It is no date in the order that the others are read in. Correct it, or set "
        'dates = "dmy" or "mdy" for [{section}].',
    ),
    (r".*\d:\d\d.*[a-z]{3}.*", "Its time zone is unclear. Write it as Z or as -05:00."),
    (r"\d{9,}(\.0)?", "It seems to count seconds from 1970. Export the column as dates."),
    (
        r"\d{4} ?(-|/|to) ?(\d{4}|1[3-9]|[2-9]\d)",
        "It seems to span years. Set calendar.year_end if it is a fiscal year, or give each "
        "origin its own row.",
    ),
    (
        r"(0\d|1[0-8]|2[1-9]|[3-9]\d)\d\d(-\d\d-\d\d.*)?",
        "It seems to be a mistyped year, or to stand for an unknown date. Put in the true date.",
    ),
    (r"\d{4}-\d\d?-\d\d?.*", "The calendar has no such day in that range. Put in the true date."),
    (
        r"\D+",
        "It seems to be a heading or a note. If the table ends above it, give its cells, as in "
        f'range = "A1:M12". Otherwise remove the row, or {OTHER_COLUMN}.',
    ),
    (r".*", f"Write it as 2024, 2024Q4, 2024-12 or 2024-12-31, or {OTHER_COLUMN}."),
)
NUMBERS: Advice = (
    ERROR,
    (
        r"-?inf.*|.*\de\+?\d+",
        "It seems to come from a division by zero. Leave it empty if unknown.",
    ),
    (r".*\d ?%", f"It seems to be a ratio. Give the amount, or {OTHER_COLUMN}."),
    (r".*\d ?(k|m|mm|mn|bn?)", "It seems to be in thousands or millions. Write it out in full."),
    (r".*\d ?[cd]r", "It seems to be a debit or a credit. Write its sign instead."),
    (r"\d+[-/]\d+[-/]\d+.*", f"It seems to be a date. Check the row, or {OTHER_COLUMN}."),
    (
        r"[^a-z]*\d[.,][^a-z]*",
        "Its marks for decimals and thousands are not those of the other amounts. Write them all "
        'alike, or set decimal = "." or "," for [{section}].',
    ),
    (r"\D+", f"It seems to be a note. Leave an unknown amount empty, or {OTHER_COLUMN}."),
    (r".*", "It seems to mix a number with text. Keep the number alone."),
)


def advise(advice: Advice, text: str | None, section: str) -> str:
    text = unicodedata.normalize("NFKC", text or "").strip().casefold()[:80]
    found = next(each for pattern, each in advice if re.fullmatch(pattern, text, re.DOTALL))
    return found.format(section=section)
