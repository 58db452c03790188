"""Ranges and provisions for each segment, each line and the book, from the segments' moments."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capecod.assumptions.ranges import CALENDAR_YEARS
from capecod.book import Key
from capecod.config.model import Config
from capecod.reserving import percentiles_of
from capecod.reserving.calendar import correlation_between
from capecod.reserving.distribution import mean_above_median
from capecod.results.assemble import with_columns
from capecod.sql import Connection, script

PERCENTILES = np.array([*range(1, 100), 99.5])


def totals_of(db: Connection, config: Config) -> pa.Table:
    """The rows of `uncertainty` for lines and for the parts of the book in `members`.

    `db` holds the run's other tables.
    """
    lines = [
        line for (line,) in db.sql("select distinct line from segment_status order by 1").fetchall()
    ]
    scores = np.zeros((len(lines), CALENDAR_YEARS))
    for line, name, score in db.sql(
        "select line, parameter, value from parameters where model = 'calendar'"
    ).fetchall():
        scores[lines.index(line), int(name.removeprefix("year_")) - 1] = score
    measured = correlation_between(scores)
    given = [config.settings_for(Key(line)).ranges.correlation_between for line in lines]
    correlations = [measured if each is None else each for each in given]
    db.register("line_correlations", pa.table({"line": lines, "correlation": correlations}))
    totals = db.sql(script("finish/totals")).to_arrow_table()
    mean, error, skew = (totals[name].to_numpy() for name in ("mean", "standard_error", "skew"))
    return totals.append_column("median", pa.array(mean - mean_above_median(error, skew)))


def ranges_of(uncertainty: pa.Table) -> pa.Table:
    rows = uncertainty.filter(pc.field("horizon") != "next_period")
    names = (
        rows.select(["line", "segment", "horizon", "basis"]).unify_dictionaries().combine_chunks()
    )
    repeated = names.take(np.repeat(np.arange(len(rows)), len(PERCENTILES)))
    return repeated.append_column(
        "percentile", pa.array(np.tile(PERCENTILES, len(rows)))
    ).append_column("amount", pa.array(percentiles_by_row(rows, PERCENTILES).ravel()))


def percentiles_by_row(rows: pa.Table, percentiles: np.ndarray | float) -> np.ndarray:
    median, error, skew = (rows[name].to_numpy() for name in ("median", "standard_error", "skew"))
    return percentiles_of(median, error, percentiles, skew)


def provisions_of(db: Connection, confidence: float) -> pa.Table:
    """Unpaid losses, discounted, with a risk adjustment that is discounted in proportion."""
    return with_provision(db.sql(script("finish/provisions")).to_arrow_table(), confidence)


def with_provision(totals: pa.Table, confidence: float) -> pa.Table:
    unpaid, discounted = (totals[name].to_numpy() for name in ("unpaid", "discounted_unpaid"))
    held = np.where(np.isnan(discounted), unpaid, discounted)
    # Payments and recoveries that net to nothing have no meaningful discount.
    share = np.divide(held, unpaid, out=np.ones(len(held)), where=unpaid != 0)
    share = np.where((share > 0) & (share < 2), share, 1.0)
    # The mean of a very skewed amount can lie above the percentile.
    risk = share * np.maximum(percentiles_by_row(totals, 100 * confidence)[:, 0] - unpaid, 0)
    added = {
        "confidence": np.full(len(held), confidence),
        "risk_adjustment": risk,
        "provision": held + risk,
    }
    return with_columns(totals, added)
