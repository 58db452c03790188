"""Ranges for each segment, each line and the book, from the segments' standard errors."""


import numpy as np
import pyarrow as pa

from capecod.reserving import percentiles_of
from capecod.sql import Connection, script

PERCENTILES = np.array([*range(1, 100), 99.5])


def ranges_of(db: Connection) -> pa.Table:
    """`db` holds the run's tables."""
    moments = db.sql(script("finish/range_moments")).to_arrow_table()
    selected, error = (moments[name].to_numpy() for name in ("selected", "standard_error"))
    names = {
        name: moments[name].dictionary_encode() for name in ("line", "segment", "horizon", "basis")
    }
    repeated = pa.table(names).take(np.repeat(np.arange(len(moments)), len(PERCENTILES)))
    return repeated.append_column(
        "percentile", pa.array(np.tile(PERCENTILES, len(moments)))
    ).append_column("amount", pa.array(percentiles_of(selected, error, PERCENTILES).ravel()))
