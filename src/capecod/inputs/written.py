"""Project the premium of underwriting periods from its own triangle."""

import numpy as np
import pyarrow as pa

from capecod.adjustments.premium import premium_factors
from capecod.book import Key
from capecod.config.model import Config
from capecod.inputs.segments import spans
from capecod.sql import Connection

MOVEMENTS = """
select line, segment, origin_month(origin) as origin, month_of(valuation) as month,
    sum(exact(premium))::double as premium
from premium_movements
where origin <= as_of() and premium is not null
group by all
order by all
"""


def develop_premiums(db: Connection, premiums: pa.Table, config: Config) -> pa.Table:
    """`premium_to_date` keeps what was stated, in the segments whose premium moves."""
    lines = set(premiums["line"].unique().to_pylist())
    if not (lines := {line for line in lines if config.settings_for(Key(line)).policy_months}):
        return premiums
    moves = db.sql(MOVEMENTS).to_arrow_table()
    origins, months, amounts = (moves[name].to_numpy() for name in ("origin", "month", "premium"))
    valued, stated = np.unique(months), dict(spans(moves))
    starts = premiums["origin"].to_numpy().astype("datetime64[M]").astype(np.int64)
    to_date = premiums["premium"].to_numpy()
    factors, width = np.full(len(premiums), np.nan), config.calendar.months
    for key, span in spans(premiums):
        if key.line in lines and (own := stated.get(key)):
            moved = np.zeros((len(starts[span]), len(valued)))
            cells = starts[span].searchsorted(origins[own]), valued.searchsorted(months[own])
            moved[cells] = amounts[own]
            found = premium_factors(moved.cumsum(axis=1), valued + 1 - starts[span, None], width)
            factors[span] = found if np.abs(found - 1).max() > 1e-12 else np.nan

    def projected(name: str) -> pa.Array:
        return pa.array(premiums[name].to_numpy() * np.nan_to_num(factors, nan=1), from_pandas=True)

    columns = dict(zip(premiums.column_names, premiums.columns, strict=True))
    columns |= {name: projected(name) for name in ("premium", "ceded_premium")}
    return pa.table(
        columns | {"premium_to_date": pa.array(to_date, mask=np.isnan(factors + to_date))}
    )
