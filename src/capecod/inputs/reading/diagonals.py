"""The last diagonal of a triangle, which may be short of a whole period or followed by zeros."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta

from capecod.config.sources import AMOUNTS, Losses
from capecod.errors import InputError
from capecod.inputs.reading.fields import Field
from capecod.inputs.reading.periods import Spelling
from capecod.inputs.reading.raw import Raw
from capecod.sql import Connection

AS_AT = re.compile(r"(?i)\b(?:as of|at|to|e?valu(?:ed|ated|ation)(?: date| on)?|through)\b:?|@")


def date_last_diagonal(
    db: Connection, raw: Raw, fields: Mapping[str, Field], losses: Losses, as_of: date
) -> Field:
    """The valuations, with the last of them on the day when the triangle was drawn up."""
    valuation = fields["valuation"]
    amounts = [fields[n] for n in AMOUNTS if n in fields]
    rows = " ".join([raw.view, *(each.join for each in fields.values())])
    moved = " or ".join(f"({each.value}) != 0" for each in amounts)
    days = db.sql(
        f"select {valuation.value}, bool_or({moved}) from {rows} "
        f"where not ({fields['origin'].unreadable}) and not ({valuation.unreadable}) "
        "group by all order by 1"
    ).fetchall()
    last = max((day for day, is_filled in days if is_filled), default=None)
    if last is None:
        return valuation
    if losses.wide and losses.amounts == "cumulative" and days[-1][0] > last:
        # Balances do not all fall to nothing: these zeros stand for the future.
        zeros = f"{valuation.value} > date '{last}' and not ({amounts[0].unreadable})"
        db.execute(
            f"delete from {raw.view} where rowid in (select {raw.view}.rowid from {rows} "
            f"where not ({fields['origin'].unreadable}) and {zeros})"
        )
    before = max((day for day, _ in days if day < last), default=last - timedelta(365))
    titled = [day for day in _dates_in(raw.titles, as_of, losses) if before < day <= last]
    valued = losses.valued or (titled[0] if len(set(titled)) == 1 else None)
    if valued and valued <= before:
        raise InputError(
            f"{raw.name} has amounts up to {last}, more than a period after valued = {valued}. "
            "Set it to the date of the last diagonal."
        )
    if valued and valued < last:
        if losses.valued != as_of:
            message = (
                f"{raw.name}: the last diagonal is dated {valued}, as "
                f"{'the config' if losses.valued else 'the title'} says, and not {last}. "
                f"Confirm or correct that with valued = {valued} under [losses]."
            )
            raw.findings.append(("warning", "short_diagonal", message))
        value = f"if({valuation.value} = date '{last}', date '{valued}', {valuation.value})"
        return replace(valuation, value=value)
    if not valued and before < as_of < last and (last - as_of).days > 27:
        message = (
            f"{raw.name}: the last diagonal runs to {last}, so it is left out. If it stops short "
            f"at the as-of date, set valued = {as_of} under [losses]. If not, set valued = {last}."
        )
        raw.findings.append(("warning", "short_diagonal", message))
    return valuation


def _dates_in(titles: Iterable[str], as_of: date, losses: Losses) -> Iterable[date]:
    for title in titles:
        for phrase in AS_AT.split(title)[1:]:
            words = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", phrase).split()
            for text in (" ".join(words[:count]).strip(".,;)") for count in (3, 2, 1)):
                orders = [losses.dates] if losses.dates else ["dmy", "mdy"]
                periods = [Spelling(as_of.year, dates=order).period(text) for order in orders]
                if any(periods):
                    yield from (period.last for period in periods if period)
                    break
