"""What today's ultimates owe to a change in the future inflation that the prior close assumed."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from capecod.adjustments.inflation import growth
from capecod.book import Key
from capecod.config.model import Config
from capecod.config.sources import MONTHS

LEVELS = pa.schema([("line", pa.string()), ("months", pa.int64()), ("prior_share", pa.float64())])
MOST_MONTHS = 3600


def inflation_changes(
    tables: Mapping[str, pa.Table], before: Config, now: Config, elapsed: int
) -> pa.Table:
    """The prior price level over today's, for the period that ends so many months ahead.

    It has rows for the lines that have an index in both closes, and another future.
    """
    step, parts = MONTHS[now.calendar.development], [LEVELS.empty_table()]
    ends = np.arange(step, MOST_MONTHS, step)
    middles = ends.astype(np.float64) - step / 2
    for line in tables["price_index"]["line"].unique().to_pylist():
        old, new = (each.settings_for(Key(line)).inflation for each in (before, now))
        if old.future is None:
            continue
        # The prior path has moved on with time.
        prior = growth(middles + elapsed, old.rates) / growth(np.array([float(elapsed)]), old.rates)
        shares = prior / growth(middles, new.rates)
        if not np.allclose(shares, 1, 1e-9, 0):
            parts.append(pa.table([[line] * len(ends), ends, shares], schema=LEVELS))
    return pa.concat_tables(parts)
