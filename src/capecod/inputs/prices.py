"""Each segment's price index, at the end of every month since its first origin began."""

from datetime import date

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats
from capecod.book import Key
from capecod.config.model import Config
from capecod.errors import ConfigError, InputError
from capecod.inputs.reading.table import Staged
from capecod.inputs.segments import spans
from capecod.results.assemble import assemble
from capecod.results.rows import Rows
from capecod.sql import Connection

MOST_DAYS_BEYOND = 366  # an index is published late


def price_index(
    db: Connection, staged: Staged | None, premiums: pa.Table, config: Config, as_of: date
) -> dict[str, pa.Table]:
    """The table `price_index`, if there is one. Rows with no line serve lines that have none."""
    stated: dict[str | None, list[tuple[date, float]]] = {}
    query = (
        'select line, date, min("index"), max("index") from index_rows '
        'where date <= as_of() and "index" is not null group by all order by all'
    )
    for line, day, lowest, highest in staged.run(db, query) if staged else ():
        if staged and not 0 < lowest == highest:
            raise InputError(f"{staged.name} needs one positive index on {day}, such as 104.2.")
        stated.setdefault(line, []).append((day, lowest))
    lines = set(premiums["line"].unique().to_pylist())
    strays = sorted(map(str, stated.keys() - lines - {None}))
    if staged and (strays or not stated):
        problem = (
            f"the line '{strays[0]}', and the losses do not" if strays else "no index so early"
        )
        raise InputError(f"{staged.name} has {problem}. Correct it.")
    for line in sorted(lines):
        has_index, future = (
            bool(stated.get(line) or stated.get(None)),
            config.settings_for(Key(line)).inflation.future,
        )
        if has_index and future is None:
            raise ConfigError(f"Line {line} has a price index, so set inflation.future, even to 0.")
        is_own = line in config.lines and config.lines[line].inflation.future is not None
        if not has_index and future is not None and (is_own or not staged):
            raise ConfigError(
                f"Line {line} has inflation.future and no price index, so past inflation would "
                "count as well. Give [inflation] a source, or use stress.inflation for the excess."
            )

    origins, found = premiums["origin"].to_numpy().astype("datetime64[M]"), []
    for key, span in spans(premiums) if staged else ():
        if staged and (points := stated.get(key.line) or stated.get(None)):
            starts = np.arange(origins[span][0], np.datetime64(as_of, "M") + 2)
            ends, rows = starts.astype("datetime64[D]") - 1, Rows()
            rows.add(
                "price_index", date=ends, index=_at(ends, points, f"{staged.name}, line {key.line}")
            )
            found.append((key, "extract", rows))
    return assemble(found)


def _at(days: np.ndarray, points: list[tuple[date, float]], name: str) -> Floats:
    """Growth is steady between two points, and beyond the ends is that of the nearest year."""
    x, y = (
        np.array([day for day, _ in points], "datetime64[D]").astype(float),
        np.log([each for _, each in points]),
    )
    wanted = days.astype(float)
    if len(x) < 2 or max(x[0] - wanted[0], wanted[-1] - x[-1]) > MOST_DAYS_BEYOND:
        raise InputError(
            f"{name}: the index runs from {points[0][0]} to {points[-1][0]}. It needs two dates or "
            f"more, and must come within a year of both {days[0]} and {days[-1]}. Extend it."
        )
    year = min(365, x[-1] - x[0])
    first, last = np.interp([x[0] + year, x[-1] - year], x, y)
    before, after = np.minimum(wanted - x[0], 0) / year, np.maximum(wanted - x[-1], 0) / year
    return np.exp(np.interp(wanted, x, y) + before * (first - y[0]) + after * (y[-1] - last))
