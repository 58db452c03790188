"""Berquist and Sherman's restatements of a triangle to its latest case adequacy and speed.

Every array is (origins, ages). `closed` and `counts` are the claims closed and reported to date.
"""

import numpy as np

from capecod.arrays import Floats, Ints


def at_latest_adequacy(
    paid: Floats, reported: Floats, still_open: Floats, years_ago: Floats, trend: float
) -> Floats:
    """Reported losses if the average case reserve at each age had been the latest, less trend."""
    average = (reported - paid) / np.where(still_open > 0, still_open, np.nan)
    restated = still_open * _newest(average * (1 + trend) ** years_ago) / (1 + trend) ** years_ago
    return np.where(np.isfinite(restated) & (years_ago > 0), paid + restated, reported)


def at_latest_speed(
    paid: Floats, closed: Floats, ultimate_counts: Floats, years_ago: Floats
) -> Floats:
    """Paid losses if each origin had closed the latest share of its claims by each age.

    Between two cells, and beyond the first and the last, payments grow exponentially with the
    claims closed.
    """
    wanted = _newest(closed / np.where(ultimate_counts > 0, ultimate_counts, np.nan)[:, None])
    restated = paid.copy()
    for row, count in enumerate(ultimate_counts):
        known = (paid[row] > 0) & np.isfinite(closed[row])
        x, firsts = np.unique(closed[row, known], return_index=True)
        if len(x) < 2:
            continue
        y, target = np.log(paid[row, known][firsts]), wanted * count
        at = np.clip(x.searchsorted(target) - 1, 0, len(x) - 2)
        # From the cell's own amount, so that payments which close no claim stay where they are.
        moved = _line(x, y, at, target) - np.interp(closed[row], x, y)
        restated[row] *= np.where(
            known & (years_ago[row] > 0) & np.isfinite(moved), np.exp(moved), 1
        )
    return restated


def _line(x: Floats, y: Floats, at: Ints, target: Floats) -> Floats:
    return y[at] + (target - x[at]) * (y[at + 1] - y[at]) / (x[at + 1] - x[at])


def severity_trend(paid: Floats, closed: Floats, years_ago: Floats) -> float:
    """The yearly growth in the average paid on closed claims, from origin to origin at one age."""
    known = (paid > 0) & (closed > 0)
    weights = np.where(known, closed, 0.0)
    years, logs = (
        np.where(known, -years_ago, 0.0),
        np.log(np.where(known, paid, 1) / np.where(known, closed, 1)),
    )
    years = years - (weights * years).sum(axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    spread = (weights * years**2).sum()
    return float(np.expm1((weights * years * logs).sum() / spread)) if spread > 0 else 0.0


def _newest(cells: Floats) -> Floats:
    """(ages,): the cell of the newest origin that has one at each age."""
    rows = len(cells) - 1 - np.isfinite(cells)[::-1].argmax(axis=0)
    return cells[rows, np.arange(cells.shape[1])]
