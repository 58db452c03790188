"""The season step: how each segment's accidents and premium fall within the year."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Floats
from capecod.assumptions.seasons import MIN_SEASONAL_INDEX, PREMIUM_SEASON_RANGE, UNEVEN_EMERGENCE
from capecod.book import Segment
from capecod.config.settings import Settings
from capecod.loss_ratios.seasonality import seasonal_indices
from capecod.results.rows import Finding, Rows
from capecod.season import Season, calendar_months, cover_by_month, even
from capecod.steps.smoothing.seasonal_history import (
    by_calendar_month,
    by_year,
    emergence,
    growth_of,
    has_dated_premium,
    history_of,
    monthly_premium,
    premium_weights,
    season_months,
)

ADVICE = (
    "Give the losses their accident dates, or set seasons.profile: [1, 1, 1, 1] says that there "
    "is no season."
)


@dataclass(frozen=True)
class LineSeason:
    """What a line's segments share, in plain values that JSON can hold."""

    relativities: tuple[float, ...] = (1.0,) * 12  # by calendar month
    months: int = 12  # the length of the seasons measured; 12 if none could be


def fit_line_season(segments: Sequence[Segment], settings: Settings, rows: Rows) -> LineSeason:
    """Measure the season of the line's total, and warn if a part-earned origin needs one."""
    if not settings.seasons.enabled:
        return LineSeason()
    segments = sorted(segments, key=lambda segment: str(segment.key))  # sums depend on order
    grid, line = segments[0].grid, LineSeason()
    if (months := min(map(season_months, segments))) < 12:
        histories = [history_of(segment, months) for segment in segments]
        losses, exposure = np.zeros((2, max(len(h.losses) for h in histories), 12 // months))
        for history in histories:
            losses[-len(history.losses) :] += history.losses
            exposure[-len(history.losses) :] += history.exposure
        if (indices := seasonal_indices(losses, exposure)) is not None:
            line = LineSeason(tuple(by_calendar_month(indices, grid).tolist()), months)
    unknown = [segment for segment in segments if _season_unknown(segment, line, settings)]
    if at_stake := sum(map(_expected_losses, unknown)):
        message = (
            f"Origin {grid.label(grid.newest_origin)} is part earned, and the data do not show how "
            f"losses fall within such a period. Its losses of about {at_stake:,.0f} are estimated "
            f"as if there were no season. {ADVICE}"
        )
        if segments[0].policy_months:
            message = (
                f"Origin {grid.label(grid.newest_origin)} is part written, and its policies are "
                "taken to start evenly through it. If most renew on one date, its reserve is "
                "wrong. Give the premium by month of inception, or set seasons.enabled = false."
            )
        rows.finding("warning", "season_unknown", message)
    return line


def with_season(segment: Segment, line: LineSeason, settings: Settings, rows: Rows) -> Segment:
    """The segment with the season that is supplied for it, or else that its data show."""
    if not settings.seasons.enabled:
        return replace(segment, season=Season()) if segment.season.dated else segment
    if _season_unknown(segment, line, settings) and not segment.policy_months:
        rows.findings(_uneven_emergence_findings(segment))
    width, profile = segment.grid.origin_months, settings.seasons.profile
    by_accident = even()
    if profile:
        relativities = np.repeat(profile, 12 // len(profile)) / np.mean(profile)
        relativities = np.maximum(relativities, MIN_SEASONAL_INDEX)
        if segment.policy_months:
            by_accident = relativities
            relativities = cover_by_month(0, 12, segment.policy_months, by_accident).sum(axis=1)
    elif settings.kalman.seasonality and width <= 3:
        relativities = even()  # the filter fits them
    else:
        relativities = _measured(segment, line)

    if has_dated_premium(segment):
        premium = premium_weights(segment)
    elif profile or line.months < width:
        premium = premium_weights(segment)
        premium_season = 1.0 if profile else _premium_season(segment, Season(relativities, premium))
        relativities, premium = relativities / premium_season, premium * premium_season
    else:
        premium = even()
    season = Season(
        (relativities / np.average(relativities, weights=premium)).round(12),
        premium,
        by_accident=by_accident,
    )
    if segment.policy_months and has_dated_premium(segment):
        season = replace(season, written=np.fmax(monthly_premium(segment), 0))
    if season.is_even and not segment.season.dated:
        return segment
    if not season.is_even:
        months = np.arange(1, 13)
        rows.add("seasons", month=months, relativity=season.relativities, premium_weight=premium)
    return replace(segment, season=season)


def _measured(segment: Segment, line: LineSeason) -> Floats:
    """The line's relativities, times any departure that the segment's own losses prove."""
    relativities, grid = np.array(line.relativities), segment.grid
    if (months := season_months(segment)) == 12:
        return relativities
    history = history_of(segment, months)
    in_order = relativities[calendar_months(np.array([grid.newest_origin]), 12)]
    expected = history.exposure * in_order.reshape(-1, months).mean(axis=1)
    departure = seasonal_indices(history.losses, expected)
    return relativities if departure is None else relativities * by_calendar_month(departure, grid)


def _premium_season(segment: Segment, season: Season) -> Floats:
    """(12,): the part of a season in losses that undated premium shares.

    Losses may be high in winter because its premium is, and then the loss ratio has no season.
    The premium earned so far shows which: it is near either an even share of the period's, or
    the losses' share. Between the two, the season is split.
    """
    width, years = segment.grid.origin_months, 12 // segment.grid.origin_months
    if not _is_part_earned(segment) or len(segment.origins) <= years:
        return even()
    whole = segment.premium[-1 - years] * math.exp(growth_of(segment))
    newest = segment.origins[-1:], segment.ages[-1:], width
    [steady], [losses] = season.premium_by(*newest), season.losses_by(*newest)
    if not whole > 0 or math.isclose(steady, losses):
        return even()
    nearness = (segment.premium[-1] / whole - steady) / (losses - steady)
    shared = float(np.interp(nearness, PREMIUM_SEASON_RANGE, [0, 1]))
    months, premium_season = calendar_months(segment.origins[-1:], width)[0], even()
    average = np.average(season.relativities[months], weights=season.premium[months])
    premium_season[months] += shared * (season.relativities[months] / average - 1)
    return premium_season


def _is_part_earned(segment: Segment) -> bool:
    return bool(segment.ages[-1] < segment.grid.origin_months and segment.premium[-1] > 0)


def _season_unknown(segment: Segment, line: LineSeason, settings: Settings) -> bool:
    """Whether a part-earned origin has neither a profile nor a season measured within origins."""
    is_known = settings.seasons.profile or line.months < segment.grid.origin_months
    if segment.policy_months:  # what matters is when the policies start
        is_known = has_dated_premium(segment)
    return _is_part_earned(segment) and not is_known


def _expected_losses(segment: Segment) -> float:
    """A rough estimate of the losses on the newest origin's earned premium."""
    return float(segment.premium[-1] * emergence(segment)[-1])


def _uneven_emergence_findings(segment: Segment) -> Iterator[Finding]:
    """A steady book's losses move alike in every part of the year, and a seasonal one's do not."""
    grid, step = segment.grid, segment.grid.development_months
    if step == grid.origin_months:
        return
    triangle = segment.triangles["reported" if "reported" in segment.triangles else "paid"]
    movements = np.diff(triangle.cumulative, prepend=0.0)
    periods_ago = (segment.ages[:, None] - triangle.ages) // step
    known = np.isfinite(movements)
    moved = np.bincount(periods_ago[known], movements[known], len(triangle.ages))[::-1]
    counted = np.bincount(periods_ago[known], minlength=len(moved))[::-1] > 0
    tables = (by_year(each.astype(float), -len(moved), step) for each in (moved, counted))
    indices = seasonal_indices(*tables)
    if indices is None:
        return
    # A season between origins, as opposed to within them, is already allowed for.
    by_origin = np.roll(indices, grid.newest_age // step).reshape(-1, grid.origin_months // step)
    if (reach := np.abs(by_origin[0] / by_origin[0].mean() - 1).max()) > UNEVEN_EMERGENCE:
        message = (
            f"Origin {grid.label(segment.origins[-1])} is part earned, and the segment's losses "
            f"emerge up to {reach:.0%} faster or slower in some parts of the period. If accidents "
            f"are as seasonal, its losses of about {_expected_losses(segment):,.0f} may be out by "
            f"as much. {ADVICE}"
        )
        yield Finding("warning", "uneven_emergence", message)
