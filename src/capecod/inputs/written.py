"""Project the premium of underwriting periods from its own triangle."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from capecod.adjustments.premium import premium_factors
from capecod.arrays import Floats, Ints
from capecod.book import Key
from capecod.config.model import Config
from capecod.inputs.segments import spans
from capecod.results.assemble import with_columns
from capecod.sql import Connection

MOVEMENTS = """
select line, segment, month_of(origin) as start, month_of(valuation) as month,
    sum(exact(premium))::double as premium
from premium_movements
where origin <= as_of() and premium is not null
group by all
order by all
"""


def develop_premiums(
    db: Connection, tables: Mapping[str, pa.Table], config: Config
) -> dict[str, pa.Table]:
    """The premium by origin and by month. Where it moves, `premium_to_date` is as stated."""
    premiums, by_month = tables["premiums"], tables["accident_months"]
    lines = set(premiums["line"].unique().to_pylist())
    if not (lines := {line for line in lines if config.settings_for(Key(line)).policy_months}):
        return {}
    moves, width = db.sql(MOVEMENTS).to_arrow_table(), config.calendar.months
    starts, months, amounts = (moves[name].to_numpy() for name in ("start", "month", "premium"))
    valued, stated, dated = np.unique(months), dict(spans(moves)), dict(spans(by_month))
    origins, dates = _months(premiums["origin"]), _months(by_month["month"])
    factors, monthly = np.full(len(premiums), np.nan), np.ones(len(by_month))
    for key, span in spans(premiums):
        if key.line not in lines or not (own := stated.get(key)):
            continue
        first = origins[span][0]
        moved = np.zeros((len(origins[span]), width, len(valued)))
        moved[*divmod(starts[own] - first, width), valued.searchsorted(months[own])] = amounts[own]
        balances = moved.cumsum(axis=2)
        found = _factors(balances, valued + 1 - origins[span, None])
        if np.abs(found - 1).max() > 1e-12:
            latest = balances[..., -1]
            whole = latest.sum(axis=1)
            factors[span] = np.divide(
                (latest * found).sum(axis=1), whole, out=np.ones(len(whole)), where=whole > 0
            )
            if rows := dated.get(key):
                monthly[rows] = found.flat[dates[rows] - first]

    grown = np.nan_to_num(factors, nan=1)
    projected = {name: premiums[name].to_numpy() * grown for name in ("premium", "ceded_premium")}
    projected["premium_to_date"] = premiums["premium"].to_numpy() + 0 * factors
    return {
        "premiums": with_columns(premiums, projected),
        "accident_months": with_columns(
            by_month, {"premium": by_month["premium"].to_numpy() * monthly}
        ),
    }


def _factors(balances: Floats, ages: Ints) -> Floats:
    """(origins, months in one), from balances with a last axis of valuations.

    Each month of inception follows that of the earlier origins. Dates 3 months apart are quarters.
    """
    width, used = balances.shape[1], np.flatnonzero(balances.any(axis=(0, 2)))
    months, factors = int(np.gcd.reduce([width, *np.diff(used)])), np.ones(balances.shape[:2])
    for month in used:
        factors[:, month] = premium_factors(
            balances[:, month], ages - month // months * months, months
        )
    return factors


def _months(days: pa.ChunkedArray) -> Ints:
    return days.to_numpy().astype("datetime64[M]").astype(np.int64)
