"""Take past inflation out of losses, and put future inflation into their payments."""

from collections.abc import Sequence

import numpy as np

from capecod.arrays import Floats, Ints


def growth(months: Floats, rates: Sequence[float]) -> Floats:
    """The price level so many months ahead, given a rate for each year. The last goes on."""
    logs, years = np.log1p(rates), np.maximum(months, 0) / 12
    knots = np.arange(len(logs) + 1)
    return np.exp(
        np.interp(years, knots, np.append(0, logs.cumsum()))
        + logs[-1] * np.maximum(years - len(logs), 0)
    )


def average_level(prices: Floats, starts: Ints, ends: Ints) -> Floats:
    """Over the months between two places of `prices`, which is by month end."""
    monthly = np.append(0, np.sqrt(prices[1:] * prices[:-1]).cumsum())
    return (monthly[ends] - monthly[starts]) / np.maximum(ends - starts, 1)


def deflated(cumulative: Floats, ends: Ints, starts: Ints, prices: Floats) -> Floats:
    """Each movement at the prices of the last date. Both are (origins, ages), as are their `ends`.

    `starts` are the origins' own places in `prices`. A movement runs from the last known cell.
    """
    known = np.isfinite(cumulative)
    real, ends = np.full(cumulative.shape, np.nan), ends.clip(max=len(prices) - 1)
    for row, start in enumerate(starts):
        until = ends[row, known[row]]
        levels = average_level(prices, np.append(start, until)[:-1], until)
        real[row, known[row]] = (np.diff(cumulative[row, known[row]], prepend=0) / levels).cumsum()
    return real
