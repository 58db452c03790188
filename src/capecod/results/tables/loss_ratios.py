"""Tables of loss ratios."""

from capecod.results.tables.declare import (
    BASIS,
    ORIGIN,
    Column,
    by_segment,
    number,
)

DECLARED = (
    by_segment(
        "loss_ratios",
        "Ultimate loss ratios before and after smoothing, capped and at current level.",
        "basis origin",
        BASIS,
        ORIGIN,
        number("used_premium", "On-level, trended premium times `season` and the share emerged"),
        number("observed", "Trended losses to date over used premium"),
        number("cape_cod", "All origins' losses to date over all their used premium"),
        number("kalman", "The smoothed ratio"),
        number("kalman_variance", "The variance of the smoothed ratio"),
        number("credibility", "The weight that the filter gives this origin's own ratio"),
        number("a_priori", "What the reserve uses: `kalman` at the origin's level, unless judged"),
        number("season", "The loss ratio of its earned months over the year's; 1 with no season"),
        number("rssm", "By the regression state-space model, if it is switched on"),
        number("cycle", "What the line's common cycle multiplies `kalman` by, if it has one"),
        number("predictor_effect", "What predictors, trend and season multiply `kalman` by"),
        number("used_premium_by_count", "`used_premium` with the share of claims reported"),
        number("observed_frequency", "Claims to date over `used_premium_by_count`"),
        number("observed_severity", "`observed` over `observed_frequency`"),
        number("frequency", "Smoothed claims per unit of premium"),
        number("severity", "Smoothed cost of a claim; times `frequency` it is `kalman`"),
    ),
    by_segment(
        "seasons",
        "How losses and premium fall within the year, for segments where that is uneven.",
        "month",
        Column("month", "INTEGER", "The calendar month, from 1 for January"),
        number("relativity", "Its loss ratio over the year's"),
        number("premium_weight", "Its usual premium over the monthly average of its origin period"),
    ),
)
