"""What the losses themselves say about their periods, and about whether they accumulate."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta
from math import gcd
from pathlib import Path
from typing import Any

from capecod.config.loading import parse_config
from capecod.config.sources import MONTHS, Calendar
from capecod.errors import CapecodError
from capecod.inputs.matching import FEWEST_ROWS, Match
from capecod.inputs.reading.ages import own_grain
from capecod.inputs.staging import Staged, stage_book
from capecod.sql import Connection, workspace

GRAINS = {months: grain for grain, months in MONTHS.items()}
FINEST = Calendar(origin="year", development="month")


@dataclass
class Habits:
    """Settings that the losses show, each with its evidence, and the date that they run to."""

    shown: dict[str, tuple[Any, str]] = field(default_factory=dict)
    as_of: date | None = None
    obstacles: list[str] = field(default_factory=list)


def survey(match: Match, settings: dict[str, Any]) -> Habits:
    """Read the losses with the settings found so far."""
    habits, calendar = Habits(), FINEST.model_dump()
    # The kind of amounts is not yet known, and changes no row as it is read.
    losses = settings | {"amounts": "cumulative"}
    losses["columns"] = settings.get("columns", {}) | {"premium": ""}
    if numbered := has_numbered_origins(match):
        losses |= {"first_origin": "2001-01", "age_unit": "month"}
        calendar["origin"] = "month"
    with workspace() as db:
        try:
            config = parse_config({"losses": losses, "calendar": calendar}, Path.cwd())
            staged = stage_book(db, config, date.today(), {})["losses"]
            are_days = not numbered and _periods(db, staged, habits, match)
            _amounts(db, staged, habits, match, are_days)
        except CapecodError as error:
            habits.obstacles.append(str(error))
    return habits


def has_numbered_origins(match: Match) -> bool:
    return "origin" in match and match["origin"].is_step


def _periods(db: Connection, staged: Staged, habits: Habits, match: Match) -> bool:
    """Find the calendar and the as-of date. True if valuations fall on any day."""
    dates = staged.run(
        db,
        "select origin, valuation, bool_or(paid != 0 or reported != 0) from loss_rows group by all",
    )
    origins, valuations = (sorted({row[at] for row in dates}) for at in (0, 1))
    filled = [day for _, day, has_losses in dates if has_losses]
    if not filled:
        return False
    # Later rows are projections.
    last = max((day for day in filled if day <= _month_end(date.today())), default=max(filled))
    by_accident, are_days = (own_grain(days, FINEST) is None for days in (origins, valuations))
    # Transactions that stop early in a month do not complete it.
    habits.as_of = _month_end(last - timedelta(last.day if are_days and last.day < 25 else 0))
    if len(origins) < (FEWEST_ROWS if by_accident else 2):
        return are_days
    months, step = _spacing(origins), _spacing(valuations)
    if by_accident:
        months = 12 if origins[-1].year - origins[0].year >= 4 else 3
        habits.shown["origin"] = GRAINS[months], "a choice: accidents are dated by the day"
    elif months in GRAINS and (are_days or step in GRAINS):
        grain = GRAINS[months if are_days else max(months, step)]
        habits.shown["origin"] = grain, f"origins are {months} month(s) apart"
        year_end = origins[0].month - (origins[0].day == 1)
        if months == 12 and year_end % 12 and not 1 < origins[0].day < 28:
            habits.shown["year_end"] = year_end, f"the first origin is dated {origins[0]}"
    if are_days:
        habits.shown["development"] = GRAINS[min(months, 3)], "a choice: rows are dated by the day"
    elif step in GRAINS:
        habits.shown["development"] = GRAINS[step], f"valuations are {step} month(s) apart"
        if step > 1 and not by_accident and _are_named_by_start(match, dates, step):
            evidence = "an origin's first valuation is named by the month in which it starts"
            habits.shown["valuation_labels"] = "starting", evidence
            habits.as_of = _month_end(last, step - 1)
    return are_days


def _are_named_by_start(match: Match, dates: list[tuple], step: int) -> bool:
    if "valuation" not in match:
        return False
    periods = match["valuation"].periods.values()
    starts = all(each.first.day == 1 and each.first.month == each.last.month for each in periods)
    ages = [_month(valuation) - _month(origin) for origin, valuation, _ in dates]
    return bool(periods) and starts and min(ages) == 0 and not any(age % step for age in ages)


def _month(day: date) -> int:
    return day.year * 12 + day.month - 1


def _month_end(day: date, later: int = 0) -> date:
    year, month = divmod(_month(day) + later, 12)
    return date(year, month + 1, monthrange(year, month + 1)[1])


def _spacing(days: list[date]) -> int:
    return gcd(12, *(_month(day) - _month(days[0]) for day in days))


def _amounts(db: Connection, staged: Staged, habits: Habits, match: Match, are_days: bool) -> None:
    verdicts = {}
    for amount in ("paid", "reported"):
        words = match[amount].words if amount in match else set()
        said = [(kind, "its name says so") for kind in words & {"cumulative", "incremental"}]
        # Only reported losses can fall far, and an amount of no known kind may be those.
        may_fall = amount == "reported" or amount in match.questions
        shown = _accumulation(db, staged, amount, may_fall, are_days)
        if verdict := shown or next(iter(said), None):
            verdicts[amount] = verdict
    kinds = {kind for kind, _ in verdicts.values()}
    if len(kinds) == 1:
        habits.shown["amounts"] = next(iter(verdicts.values()))
    elif kinds:
        habits.obstacles.append(
            f"paid looks {verdicts['paid'][0]} and reported {verdicts['reported'][0]}, but they "
            'must be of one kind. Convert one, or leave it out with columns.reported = "".'
        )


def _accumulation(
    db: Connection, staged: Staged, amount: str, may_fall: bool, are_days: bool
) -> tuple[str, str] | None:
    """Balances end near their peak, and seldom drop. Movements die away."""
    [(cells, shared, steps, rises, falls, drops, kept)] = staged.run(
        db,
        f"""
        with cells as (
            select line, segment, origin, claim, valuation, sum({amount}) as amount,
                count(distinct {amount}) > 1 as shared
            from loss_rows where {amount} is not null group by all
        ), steps as (
            select *, lag(amount) over holder as before, max(amount) over holder as peak,
                lead(valuation) over holder is null as is_last
            from cells
            window holder as (partition by line, segment, origin, claim order by valuation)
        )
        select count(*), count(*) filter (shared), count(*) filter (amount != 0 or before != 0)
                - count(*) filter (amount != 0 and before is null),
            count(*) filter (amount > before), count(*) filter (amount < before),
            count(*) filter (before > 0 and amount < 0.8 * before),
            coalesce(sum(amount) filter (is_last) / nullif(sum(peak) filter (is_last), 0), 1)
        from steps""",
    )
    if are_days and cells >= 10 and (steps < cells / 10 or falls >= steps / 4):
        return "incremental", "rows are dated by the day, as transactions are"
    # Rows that share a cell may be transactions, or segments whose column is not yet named.
    if steps < (10 if falls else 6) or shared > cells / 10:
        return None
    evidence = f"{amount} rises in {rises} and falls in {falls} of {steps} steps"
    if falls <= steps / 10 and rises > steps / 3 and kept >= 0.8:
        return "cumulative", evidence
    if rises and drops <= steps / 20 and kept >= 0.9 and steps >= cells / 2:
        return "cumulative", f"{evidence}, and ends near its peak"
    if falls >= steps / 4 and kept <= (0.5 if may_fall else 0.8):
        return "incremental", evidence
    return None
