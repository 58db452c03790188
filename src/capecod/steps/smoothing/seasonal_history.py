"""A segment's losses and exposure by month, quarter or half, from which seasons are measured."""

import math
from dataclasses import dataclass

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.assumptions.seasons import MAX_PREMIUM_GROWTH, MIN_PREMIUM_WEIGHT
from capecod.book import Basis, Grid, Segment
from capecod.development.timing import timing_of
from capecod.season import calendar_months, even

MAX_LOG_GROWTH = math.log(MAX_PREMIUM_GROWTH)


@dataclass(frozen=True, eq=False)
class History:
    """(years, seasons) of accidents. The last year starts with the newest origin."""

    losses: Floats  # to date; 0 where unknown
    exposure: Floats  # what a steady book would have by now; 0 where unknown


def history_of(segment: Segment, months: int) -> History:
    """In seasons of so many months. An origin that is not dated so finely is unknown."""
    grid, basis = segment.grid, _basis(segment)
    triangle, width = segment.triangles[basis], grid.origin_months
    is_current = triangle.ages[triangle.latest_column] == segment.ages
    losses = np.where(is_current, triangle.latest, np.nan)[:, None]
    if months < width:
        dated = segment.season.dated.get(basis, np.full((len(losses), width), np.nan))
        known = np.isfinite(losses) & (_label_months(dated) <= months)[:, None]
        losses = np.where(known, _summed(np.nan_to_num(dated), months), np.nan)
    exposure = _used_premium(segment, months)
    has_ended = np.arange(months, width + 1, months) <= segment.ages[:, None]
    known = np.isfinite(losses) & (exposure > 0) & has_ended
    losses, exposure = np.where(known, losses, 0.0), np.where(known, exposure, 0.0)
    if known.any():
        exposure *= max(losses.sum(), 0) / exposure.sum()
    start = (grid.newest_age - int(segment.ages[0])) // months
    return History(by_year(losses.ravel(), start, months), by_year(exposure.ravel(), start, months))


def by_year(series: Floats, start: int, months: int) -> Floats:
    """(years, seasons), from periods that begin `start` periods after the newest origin does."""
    seasons = 12 // months
    table = np.zeros((1 - start // seasons) * seasons)
    table[start % seasons :][: len(series)] = series
    return table.reshape(-1, seasons)


def by_calendar_month(indices: Floats, grid: Grid) -> Floats:
    """(12,) from January, given one value for each season of a `History`."""
    return np.roll(np.repeat(indices, 12 // len(indices)), grid.newest_origin.astype(int) % 12)


def season_months(segment: Segment) -> int:
    """The length of the seasons to measure: quarters, unless the close or the dates differ."""
    grid, dated = segment.grid, segment.season.dated.get(_basis(segment))
    finest = grid.origin_months if dated is None else int(_label_months(dated).min())
    return max(finest, math.gcd(3, grid.newest_age))


def has_dated_premium(segment: Segment) -> bool:
    return bool(_dated_premium_origins(segment).any())


def premium_weights(segment: Segment) -> Floats:
    """(12,): each calendar month's usual premium, over the average of its origin period."""
    width, chosen = segment.grid.origin_months, _dated_premium_origins(segment)
    if not chosen.any():
        chosen = (segment.premium > 0) & (segment.ages >= width)
    months = calendar_months(segment.origins[chosen], width).ravel()
    earned = np.bincount(months, monthly_premium(segment)[chosen].ravel(), 12)
    average = np.bincount(months, np.repeat(segment.premium[chosen] / width, width), 12)
    weights = np.divide(earned, average, out=even(), where=average > 0)
    return np.maximum(weights, MIN_PREMIUM_WEIGHT).round(12)


def growth_of(segment: Segment) -> float:
    """The median rise in the logarithm of a whole origin's premium over a year."""
    width = segment.grid.origin_months
    whole = np.where(segment.premium > 0, segment.premium, np.nan)[segment.ages >= width]
    rises = np.log(whole[12 // width :] / whole[: -12 // width])
    rises = rises[np.isfinite(rises)]
    return float(np.clip(np.median(rises), -MAX_LOG_GROWTH, MAX_LOG_GROWTH)) if len(rises) else 0.0


def emergence(segment: Segment) -> Floats:
    """(ages,): losses to date per unit of premium, by the additive method. It never falls."""
    movements = np.diff(segment.triangles[_basis(segment)].cumulative, prepend=0.0)
    known = np.isfinite(movements) & (segment.full_premium > 0)[:, None]
    premium = np.where(known, segment.full_premium[:, None], 0).sum(axis=0)
    ratios = np.where(known, movements, 0).sum(axis=0) / np.where(premium > 0, premium, np.inf)
    return np.maximum.accumulate(np.cumsum(ratios).clip(0))


def _basis(segment: Segment) -> Basis:
    """Reported losses are nearer their ultimate."""
    return "reported" if "reported" in segment.triangles else "paid"


def _used_premium(segment: Segment, months: int) -> Floats:
    """(origins, seasons in one): premium in proportion to the share of its losses emerged."""
    ages, shares = segment.triangles[_basis(segment)].ages, emergence(segment)
    width = segment.grid.origin_months
    if not shares[-1] > 0:
        shares = np.ones(len(ages))
    if months == width or ages[-1] < width:
        used = segment.premium * shares[ages.searchsorted(segment.ages)]
        return np.repeat(used[:, None], width // months, axis=1)
    # Ages within the origin period would show the season itself.
    whole = ages >= width
    emerged = timing_of(ages[whole], shares[whole] / shares[-1], np.ones(width)).delays.cumsum()
    delays = np.maximum(segment.ages[:, None] - 1 - np.arange(width), 0)
    return _summed(monthly_premium(segment) * emerged[delays], months)


def monthly_premium(segment: Segment) -> Floats:
    """(origins, origin months): even within what a date labels, or else by the segment's growth."""
    width = segment.grid.origin_months
    has_passed = np.arange(width) < segment.ages[:, None]
    shape = has_passed * np.exp(growth_of(segment) * np.arange(width) / 12)
    monthly = segment.premium[:, None] * shape / shape.sum(axis=1, keepdims=True)
    if (dated := segment.season.dated.get("premium")) is not None:
        labels = _label_months(dated)
        for months in np.unique(labels[labels < width]):
            own = labels == months
            passed = np.maximum(_summed(1.0 * has_passed[own], months), 1)
            each = _summed(np.nan_to_num(dated[own]), months) / passed
            monthly[own] = np.repeat(each, months, axis=1) * has_passed[own]
    return monthly


def _dated_premium_origins(segment: Segment) -> Flags:
    """The whole origins whose premium is positive and comes in parts."""
    dated, width = segment.season.dated.get("premium"), segment.grid.origin_months
    in_parts = dated is not None and _label_months(dated) < width
    return in_parts & (segment.premium > 0) & (segment.ages >= width)


def _label_months(dated: Floats) -> Ints:
    """(origins,): the months that each one's dates stand for. Dates 3 months apart are quarters."""
    has_row, width = np.isfinite(dated), dated.shape[1]
    gaps = (np.arange(width) - has_row.argmax(axis=1)[:, None]) * has_row
    common = np.gcd(np.gcd.reduce(gaps, axis=1), width)
    return np.where(common % 3 == 0, common, 1)


def _summed(monthly: Floats, months: int) -> Floats:
    return monthly.reshape(len(monthly), -1, months).sum(axis=2)
