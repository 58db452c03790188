"""Seasons and timing."""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

SEASON_SIGNIFICANCE: Annotated[
    float,
    Assumption(
        "There is a season only if its F-ratio exceeds this quantile of a steady book's.", JUDGEMENT
    ),
] = 0.975

YEARS_TO_WINSORISE: Annotated[
    int,
    Assumption(
        "With this many years, each season's highest and lowest ratios are brought in to the next.",
        JUDGEMENT,
    ),
] = 4

MIN_SEASONAL_INDEX: Annotated[
    float,
    Assumption(
        "A season's relativity is at least this, so that every season expects some losses.",
        JUDGEMENT,
    ),
] = 0.02

MAX_PREMIUM_GROWTH: Annotated[
    float,
    Assumption(
        "Premium is taken to grow or shrink smoothly by at most this factor a year. Anything more "
        "is a step.",
        JUDGEMENT,
    ),
] = 2.0

MIN_PREMIUM_WEIGHT: Annotated[
    float, Assumption("A month earns at least this share of an average month's premium.", JUDGEMENT)
] = 0.01

PREMIUM_SEASON_RANGE: Annotated[
    tuple[float, float],
    Assumption(
        "On a scale from even earning (0) to the losses' season (1), undated premium shares none "
        "of that season below the first of these, and all of it above the second.",
        JUDGEMENT,
    ),
] = (0.25, 0.75)

UNEVEN_EMERGENCE: Annotated[
    float,
    Assumption(
        "Where no season can be measured, a warning is raised if losses emerge this much faster "
        "or slower in some part of the period.",
        JUDGEMENT,
    ),
] = 0.1

DELAY_SHAPE_RANGE: Annotated[
    tuple[float, float],
    Assumption(
        "The delay from accident to movement is near a gamma distribution with a shape between "
        "these.",
        JUDGEMENT,
    ),
] = (0.1, 3.0)
