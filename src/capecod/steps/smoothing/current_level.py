"""Move a segment's loss ratios to today's rates and costs and an average season, and back."""

from dataclasses import dataclass

import numpy as np

from capecod.accident_date import average_accident_month, months_since_average_accident
from capecod.arrays import Floats
from capecod.book import Segment
from capecod.config.settings import Trend


@dataclass(frozen=True, eq=False)
class CurrentLevel:
    """What each origin's amounts are multiplied by to reach the level of the latest origin."""

    premium: Floats  # rate changes, premium trend and season
    loss: Floats
    next_period: float  # moves a loss ratio on from there to the period that follows
    season: Floats  # the part of `premium` that is season

    def at_origin(self, loss_ratios: Floats) -> Floats:
        """Current-level loss ratios as ratios of each origin's own losses to its own premium."""
        return loss_ratios * self.premium / self.loss


def current_level(segment: Segment, trend: Trend) -> CurrentLevel:
    """Trend runs between average accident dates, to that of the origin holding the as-of date."""
    on_level = np.ones(len(segment.origins)) * segment.on_level_factor
    on_level[np.isnan(on_level)] = 1.0
    grid, width = segment.grid, segment.grid.origin_months
    earned_months = np.minimum(segment.ages, width)
    season = segment.season.relativity(segment.origins, earned_months)
    [next_season] = segment.season.relativity(segment.origins[-1:] + width, width).tolist()
    by_index = np.ones(len(on_level))
    is_levelled = (on_level != 1).any() or trend.premium or segment.is_exposure
    if segment.prices is not None and is_levelled and not trend.loss:  # a trend has inflation in it
        by_index = segment.price_levels[-1] / segment.price_levels
    if not (trend.loss or trend.premium):
        return CurrentLevel(on_level * season, by_index, next_season, season)
    # Average accident dates, in months from the as-of date.
    own = -months_since_average_accident(segment.ages, width)
    newest = -months_since_average_accident(grid.newest_age, width)
    following = width - segment.ages[-1] + average_accident_month(width, width)
    years, ahead = (newest - own) / 12, (following - newest) / 12
    return CurrentLevel(
        premium=on_level * season * (1 + trend.premium) ** years,
        loss=by_index * (1 + trend.loss) ** years,
        next_period=next_season * ((1 + trend.loss) / (1 + trend.premium)) ** ahead,
        season=season,
    )
