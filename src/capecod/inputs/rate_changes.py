"""Give each origin's premium its on-level factor, from a history of rate changes."""

from calendar import monthrange
from datetime import date

import numpy as np
import pyarrow as pa

from capecod.adjustments import on_level_factors
from capecod.book import Key
from capecod.config.model import Config
from capecod.errors import InputError
from capecod.inputs.calendar import grid_for
from capecod.inputs.segments import spans
from capecod.sql import Connection


def apply_rate_changes(db: Connection, premiums: pa.Table, config: Config, as_of: date) -> pa.Table:
    """A change with no line or no segment holds for all of them."""
    history: dict[tuple[str | None, str | None], list[tuple[float, float]]] = {}
    for line, segment, effective, change, copies in db.sql(
        "select line, segment, effective, change, count(*) from rate_changes "
        "where effective <= as_of() group by all order by all"
    ).fetchall():
        if change is None or not -1 < change <= 1 or copies > 1:
            raise InputError(
                f"The rate change of {effective} for {_whose(line, segment)} is "
                + (f"given {copies} times. Keep one." if copies > 1 else f"{change}. ")
                + ("" if copies > 1 else "Write a rise of 5% as 0.05, and at most 1.")
            )
        history.setdefault((line, segment), []).append((_months(effective), change))

    grid, unused = grid_for(config.calendar, as_of), set(history)
    origins = premiums["origin"].to_numpy().astype("datetime64[M]")
    factors = np.array(premiums["on_level_factor"].to_numpy())
    for key, span in spans(premiums):
        scopes = [(None, None), (key.line, None), (None, key.segment), key]
        changes = [change for scope in scopes for change in history.get(scope, [])]
        unused -= set(scopes)
        if changes:
            _require_no_factors(key, factors[span])
            starts = origins[span].astype(int)
            ends = starts + np.minimum(grid.age_of(origins[span]), grid.origin_months)
            settings = config.settings_for(key)
            term = 0 if settings.policy_months else settings.on_level.policy_months  # if written
            times, sizes = np.transpose(changes)
            factors[span] = on_level_factors(starts, ends, times, sizes, term)
    for line, segment in unused:
        message = f"Rate changes for {_whose(line, segment)} match no segment. Check the name."
        db.execute(
            "insert into findings values (null, null, 'warning', 'rate_change_unused', ?)",
            [message],
        )
    column = premiums.column_names.index("on_level_factor")
    return premiums.set_column(column, "on_level_factor", pa.array(factors, mask=np.isnan(factors)))


def _months(day: date) -> float:
    """Months from January 1970 to the start of a day."""
    within = (day.day - 1) / monthrange(day.year, day.month)[1]
    return (day.year - 1970) * 12 + day.month - 1 + within


def _whose(line: str | None, segment: str | None) -> str:
    return "/".join(name for name in (line, segment) if name) or "the book"


def _require_no_factors(key: Key, factors: np.ndarray) -> None:
    if not np.isnan(factors).all():
        raise InputError(
            f"{key} has both on-level factors and rate changes. Give one or the other."
        )
