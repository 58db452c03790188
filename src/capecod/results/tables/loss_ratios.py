"""Tables of loss ratios."""

from capecod.results.tables.declare import (
    BASIS,
    ORIGIN,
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
        number("used_premium", "On-level, trended premium times the share emerged"),
        number("observed", "Trended losses to date over used premium"),
        number("cape_cod", "All origins' losses to date over all their used premium"),
        number("kalman", "The smoothed ratio"),
        number("kalman_variance", "The variance of the smoothed ratio"),
        number("credibility", "The weight that the filter gives this origin's own ratio"),
        number("a_priori", "What the reserve uses: `kalman` at the origin's level, unless judged"),
        number("rssm", "By the regression state-space model, if it is switched on"),
        number("cycle", "What the line's common cycle multiplies `kalman` by, if it has one"),
        number("predictor_effect", "What predictors, trend and season multiply `kalman` by"),
        number("used_premium_by_count", "`used_premium` with the share of claims reported"),
        number("observed_frequency", "Claims to date over `used_premium_by_count`"),
        number("observed_severity", "`observed` over `observed_frequency`"),
        number("frequency", "Smoothed claims per unit of premium"),
        number("severity", "Smoothed cost of a claim; times `frequency` it is `kalman`"),
    ),
)
