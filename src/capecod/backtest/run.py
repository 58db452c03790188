"""A backtest: one close for each past date, kept out of the store and scored in SQL."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from pathlib import Path

import pyarrow as pa

from capecod.backtest.history import (
    config_at,
    extract_plainly,
    history_of,
    last_outcome,
    outcome_date,
)
from capecod.backtest.shares import own_shares
from capecod.backtest.tables import DECLARED
from capecod.close.run import run_close
from capecod.close.workers import Workers
from capecod.config.model import Config
from capecod.config.sensitivities import Sensitivities
from capecod.errors import InputError
from capecod.inputs.calendar import grid_for
from capecod.inputs.extract import Extract, extract
from capecod.methods import MAIN_METHOD
from capecod.results.assemble import plain
from capecod.sql import Connection, connect, script

FROM_THE_CLOSE = (
    "triangles",
    "patterns",
    "estimates",
    "projections",
    "ranges",
    "uncertainty",
    "segment_status",
)


@dataclass(frozen=True, eq=False)
class Backtest:
    tables: dict[str, pa.Table]
    notes: list[str]


def run_backtest(
    config: Config,
    dates: Collection[date],
    through: date | None = None,
    announce: Callable[[date], None] = lambda day: None,
) -> Backtest:
    """Score a close at each of `dates` against the losses valued up to `through`."""
    notes = []
    if getattr(config, "judgement", None) is not None:
        config = config.model_copy(update={"judgement": None})
        notes.append("The config's judgement is left out, because it was made with hindsight.")
    config = config.model_copy(
        update={"paid_expenses": None, "sensitivities": Sensitivities()}
    )  # they move no reserve
    history = history_of(config, max(dates))
    config.check_names(history.keys)
    through = last_outcome(config, history, through)
    ends = {as_of: outcome_date(config, as_of, through) for as_of in sorted(dates)}
    notes.append(f"Outcomes run through {max(ends.values())}.")

    later = cache(partial(extract_plainly, config))
    with connect() as db:
        db.execute("set threads = 1")  # sums then come out the same to the last bit
        for table in DECLARED:
            columns = ", ".join(f"{column.name} {column.type}" for column in table.columns)
            db.execute(f"create table {table.name} ({columns})")
        for as_of, end in ends.items():
            followed = later(end, as_of if config.currencies else None)  # at that close's rates
            announce(as_of)
            _compare(db, config_at(config, as_of), as_of, followed)
        _require_outcomes(db, through)
        db.execute(f"set variable main_method = '{MAIN_METHOD}'")
        db.execute(script("backtest/scores"))
        tables = {
            table.name: db.sql(
                f"from {table.name} order by {', '.join(table.key)}"
            ).to_arrow_table()
            for table in DECLARED
        }
        return Backtest(tables, notes + _notes_on(db))


def _compare(db: Connection, config: Config, as_of: date, followed: Extract) -> None:
    """Close at one date, and add its rows to `outcomes`, `segments` and `totals`."""
    known = extract(config, as_of)
    with Workers(config.compute.workers) as runner:
        run = run_close(config, Path(), known, runner)
    for name in FROM_THE_CLOSE:
        db.register(name, plain(run.tables[name]))
    db.register("own_shares", own_shares(config, known, run))
    db.register("later_cells", followed.tables["triangles"])
    db.register("later_findings", followed.tables["findings"])
    db.execute(
        f"set variable as_of = date '{as_of}';"
        f"set variable origin_months = {grid_for(config.calendar, as_of).origin_months};"
    )
    for step in ("targets", "predictions", "ranges", "outcomes"):
        db.execute(script(f"backtest/{step}"))


def _require_outcomes(db: Connection, through: date) -> None:
    if db.sql("from segments where status != 'not_matured' limit 1").fetchall():
        return
    raise InputError(
        f"No origin reaches a horizon by {through}, so there is nothing to score. Give an "
        "--as-of that has at least two origins before it and a year of losses after it."
    )


def _notes_on(db: Connection) -> list[str]:
    """What a reader of the league table could not tell from it."""
    notes = [
        f"{count} segment(s) failed as of {as_of}, such as {example}"
        for as_of, count, example in db.sql(
            "select as_of, count(distinct (line, segment)), "
            "min(line || '/' || segment || ': ' || reason) "
            "from segments where status = 'failed' group by all order by all"
        ).fetchall()
    ]
    if db.sql("from scores where answered < 1 limit 1").fetchall():
        notes.append(f"Where a method has not answered, {MAIN_METHOD} stands in for it.")
    for (horizon,) in db.sql(
        "select distinct horizon from scores anti join coverage using (horizon) order by all"
    ).fetchall():
        notes.append(
            f"No {horizon} range is scored: that needs every origin of a segment to be fully "
            "earned on the as-of date, and to have an outcome."
        )
    return notes
