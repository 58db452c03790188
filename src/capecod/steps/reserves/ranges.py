"""Ranges for each segment, each line and the book, from the segments' standard errors."""

import numpy as np
import pyarrow as pa

from capecod.reserving import percentiles_of
from capecod.sql import Connection, script

PERCENTILES = np.array([*range(1, 100), 99.5])


def ranges_of(db: Connection) -> pa.Table:
    """`db` holds the run's tables."""
    moments = db.table("moments").to_arrow_table()
    selected, error = (moments[name].to_numpy() for name in ("selected", "standard_error"))
    names = {
        name: moments[name].dictionary_encode() for name in ("line", "segment", "horizon", "basis")
    }
    repeated = pa.table(names).take(np.repeat(np.arange(len(moments)), len(PERCENTILES)))
    return repeated.append_column(
        "percentile", pa.array(np.tile(PERCENTILES, len(moments)))
    ).append_column("amount", pa.array(percentiles_of(selected, error, PERCENTILES).ravel()))


def provisions_of(db: Connection, confidence: float) -> pa.Table:
    """Unpaid losses, discounted, with a risk adjustment that is discounted in proportion."""
    totals = db.sql(script("finish/provisions")).to_arrow_table()
    unpaid, discounted, error = (
        totals[name].to_numpy() for name in ("unpaid", "discounted_unpaid", "standard_error")
    )
    held = np.where(np.isnan(discounted), unpaid, discounted)
    # Payments and recoveries that net to nothing have no meaningful discount.
    share = np.divide(held, unpaid, out=np.ones(len(held)), where=unpaid != 0)
    share = np.where((share > 0) & (share < 2), share, 1.0)
    risk = share * (percentiles_of(unpaid, error, 100 * confidence)[:, 0] - unpaid)
    added = {
        "confidence": np.full(len(held), confidence),
        "risk_adjustment": risk,
        "provision": held + risk,
    }
    return pa.table({name: totals[name] for name in totals.column_names} | added)
