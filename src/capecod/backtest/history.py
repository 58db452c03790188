"""What the sources hold over all time, and the config as it applied at a past date."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from capecod.book import Key
from capecod.config.inflation import Inflation
from capecod.config.model import Config
from capecod.config.sources import MONTHS
from capecod.errors import ConfigError, InputError
from capecod.inputs.extract import Extract, extract
from capecod.inputs.staging import stage_book
from capecod.sql import workspace

STRAY_MONTHS = 24


@dataclass(frozen=True)
class History:
    keys: frozenset[Key]
    valuations: tuple[date, ...]  # the last one in each month, in order


def history_of(config: Config, as_of: date) -> History:
    with workspace() as db:
        db.execute("set TimeZone = 'UTC'")
        staged = stage_book(db, config, as_of, {})
        keys = staged["losses"].run(db, "select distinct line, segment from loss_rows")
        keys += staged["premiums"].run(db, "select distinct line, segment from stated_premiums")
        days = staged["losses"].run(
            db,
            "select max(valuation)::date from loss_rows where coalesce(paid, reported) is not null "
            "group by last_day(valuation) order by 1",
        )
    if not days:
        raise InputError(f"{staged['losses'].name} holds no losses. Check the source.")
    return History(frozenset(Key(*key) for key in keys), tuple(day for (day,) in days))


def last_outcome(config: Config, history: History, through: date | None) -> date:
    """The last month end that outcomes are taken from."""
    *earlier, newest = history.valuations
    if through:
        if months(through) - months(newest) >= MONTHS[config.calendar.development]:
            raise ConfigError(
                f"The losses end on {newest}, so they cannot show outcomes through {through}. "
                "Give an earlier --through, or leave it out."
            )
        return through
    if config.losses.amounts == "cumulative":
        return month_end(months(newest))
    # Movements carry a balance forward, so a period that the data do not cover would look quiet.
    if earlier and months(newest) - months(earlier[-1]) >= STRAY_MONTHS:
        raise InputError(
            f"The losses have no movement between {earlier[-1]} and {newest}, which may be "
            "mistyped. Say where the data end with --through."
        )
    return month_end(months(newest + timedelta(1)) - 1)


def outcome_date(config: Config, as_of: date, through: date) -> date:
    """The last valuation by `through` that is on the calendar of this close."""
    step = MONTHS[config.calendar.development]
    periods = (months(through) - months(as_of)) // step
    if periods < 1:
        raise ConfigError(
            f"The outcomes end on {through}, so no whole development "
            f"{config.calendar.development} follows {as_of} to score it against. "
            "Give an earlier --as-of."
        )
    return month_end(months(as_of) + periods * step)


def extract_plainly(config: Config, day: date, rates_of: date | None = None) -> Extract:
    """The book's triangles, with none of the settings that name a line or a segment."""
    return extract(
        config.model_copy(update={"lines": {}, "inflation": Inflation()}), day, rates_of=rates_of
    )


def config_at(config: Config, as_of: date) -> Config:
    """The config without the settings of lines and segments that did not yet exist."""
    if not config.lines:
        return config
    premiums = extract_plainly(config, as_of).tables["premiums"]
    keys = set(map(Key, premiums["line"].to_pylist(), premiums["segment"].to_pylist()))
    return _only(config, keys)


def _only(config: Config, keys: Collection[Key]) -> Config:
    lines = {}
    for line in config.lines.keys() & {key.line for key in keys}:
        given = config.lines[line]
        segments = {name: each for name, each in given.segments.items() if Key(line, name) in keys}
        lines[line] = given.model_copy(update={"segments": segments})
    return config.model_copy(update={"lines": lines})


def months(day: date) -> int:
    return day.year * 12 + day.month - 1


def month_end(month: int) -> date:
    year, index = divmod(month + 1, 12)
    return date(year, index + 1, 1) - timedelta(1)
