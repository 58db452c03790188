"""Restate every amount at one day's exchange rates."""

import re
from collections.abc import Iterable
from datetime import date

from capecod.config.sources import Currencies
from capecod.errors import InputError
from capecod.inputs.reading.table import Staged
from capecod.sql import Connection, literal

MONEY = re.compile("paid|reported|case_reserves|premium|ceded_.*|expenses")


def choose_rates(db: Connection, staged: Staged | None, settings: Currencies, day: date) -> None:
    """Create `rates` from `rate_rows`: each currency's latest by that day."""
    db.execute("create table rates (currency varchar, date date, rate double, lowest double)")
    if staged:
        staged.run(
            db,
            "insert into rates select upper(currency) as name, date, max(rate), min(rate) "
            f"from rate_rows where date <= '{day}' and rate is not null group by 1, 2 "
            "qualify date = max(date) over (partition by name)",
        )
    reporting = literal(settings.reporting)
    for (rate,) in db.sql(f"select rate from rates where currency = {reporting}").fetchall():
        if rate != 1:
            raise InputError(
                f"The rate of {settings.reporting}, the reporting currency, is {rate:g}. Each rate "
                f"must be the {settings.reporting} for one unit of its currency."
            )
    db.execute(f"delete from rates where currency = {reporting}")
    db.execute(f"insert into rates values ({reporting}, '{day}', 1, 1)")


def require_rates(
    db: Connection, staged: Staged, rows: str, settings: Currencies, day: date
) -> None:
    """Each currency of these rows has one recent rate."""
    where = settings.source or "[currencies] source"
    for currency, dated, rate, lowest in staged.run(
        db,
        f"from (select distinct upper(currency) as currency from {rows}) "
        "left join rates using (currency) order by all",
    ):
        if dated is None:
            problem = f"has no rate on or before {day}"
        elif (day - dated).days > settings.max_age_days:
            problem = (
                f"has no rate for {day}: its last, of {dated}, is over {settings.max_age_days} "
                "days old"
            )
        elif lowest != rate or rate <= 0:
            problem = f"has {'two rates' if lowest != rate else 'no positive rate'} on {dated}"
        else:
            continue
        raise InputError(
            f"{staged.name} has amounts in {currency}, which {problem}. Give {where} one row with "
            f"the {settings.reporting} for one {currency} on {day}."
        )


def restated(db: Connection, rows: str, currency: str, kept: Iterable[str] = ()) -> str:
    """SQL for these rows in the reporting currency. `currency` is SQL for each row's own."""
    names = [name for name in db.sql(f"from {rows}").columns if MONEY.fullmatch(name)]
    amounts = [f"{name} * rate as {name}" for name in names if name not in kept]
    return (
        f"(select stated.* replace ({', '.join([*amounts, 'rates.currency as currency'])}) "
        f"from {rows} as stated left join rates on upper({currency}) = rates.currency)"
    )
