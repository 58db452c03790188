"""The as-of date, and the grid of origins and ages that hangs from it."""

from calendar import monthrange
from datetime import date, datetime

import numpy as np

from capecod.book import Grid
from capecod.config.sources import MONTHS, Calendar
from capecod.errors import ConfigError


def parse_as_of(value: str | date) -> date:
    """The as-of date, which must end a month because ages are whole months."""
    if isinstance(value, datetime):
        value = value.date()
    try:
        as_of = date.fromisoformat(str(value))
    except ValueError:
        raise ConfigError(
            f"The as-of date '{value}' is not a date. Write it like 2025-12-31."
        ) from None
    month_end = as_of.replace(day=monthrange(as_of.year, as_of.month)[1])
    if as_of != month_end:
        raise ConfigError(f"The as-of date {as_of} must end a month, as {month_end} does.")
    return as_of


def grid_for(calendar: Calendar, as_of: date) -> Grid:
    """Origins start with the fiscal year, and valuations end on the as-of date."""
    origin_months = MONTHS[calendar.origin]
    newest_age = (as_of.month - calendar.year_end - 1) % origin_months + 1
    newest_origin = np.datetime64(as_of, "M") - np.timedelta64(newest_age - 1, "M")
    return Grid(origin_months, MONTHS[calendar.development], newest_origin, newest_age)
