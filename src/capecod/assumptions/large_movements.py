"""Large movements.

A movement is large if its residual exceeds a threshold. The dispersion is the variance of a
movement per unit of its size, and is about the size of a typical claim.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

THRESHOLD_DEVIATIONS: Annotated[
    float,
    Assumption("The threshold includes this many standard errors of a yearly cell.", JUDGEMENT),
] = 2.5

THRESHOLD_CLAIMS: Annotated[
    float, Assumption("The threshold also includes this multiple of the dispersion.", JUDGEMENT)
] = 3.0

SMALL_SAMPLE_LOADING: Annotated[
    float,
    Assumption(
        "Those two parts are multiplied by 1 plus this over the triangle's degrees of freedom.",
        JUDGEMENT,
    ),
] = 6.0

THRESHOLD_SHARE_OF_YEAR: Annotated[
    float, Assumption("The threshold then gains this share of a year's losses.", JUDGEMENT)
] = 0.02

NEAR_THRESHOLD_SHARE: Annotated[
    float,
    Assumption(
        "Several rises in one origin beyond this share of the threshold are taken for one claim "
        "in parts, and lower it.",
        JUDGEMENT,
    ),
] = 0.6

MAX_THRESHOLD_DIVISOR: Annotated[
    float, Assumption("Several such rises divide the threshold by at most this.", JUDGEMENT)
] = 3.0

MIN_LEVEL_CV: Annotated[
    float,
    Assumption(
        "An origin's level strays with at least this CV from what premium and its neighbours "
        "suggest.",
        JUDGEMENT,
    ),
] = 0.2

MIN_LEVEL_CV_GIVEN_PAID: Annotated[
    float,
    Assumption(
        "Where payments suggest the level of reported losses, it strays with at least this CV "
        "beyond their own error.",
        JUDGEMENT,
    ),
] = 0.1

NEIGHBOUR_DECAY: Annotated[
    float,
    Assumption(
        "A neighbouring origin's weight in that level is multiplied by this for each year that it "
        "lies away.",
        JUDGEMENT,
    ),
] = 0.75

ADJACENT_AGE_WEIGHT: Annotated[
    float,
    Assumption(
        "In an age's expected movement, the adjacent age counts as this share of the origin being "
        "tested.",
        JUDGEMENT,
    ),
] = 0.01

MIN_LAST_AGE_DECAY: Annotated[
    float,
    Assumption(
        "The last age is expected to move at least this share of what the age before it does.",
        JUDGEMENT,
    ),
] = 0.5

MIN_CELL_CLAIMS: Annotated[
    float,
    Assumption(
        "A cell's process variance includes that of this many typical claims, even where no "
        "movement is expected.",
        JUDGEMENT,
    ),
] = 0.25

MAX_ORIGIN_INFLUENCE: Annotated[
    float,
    Assumption(
        "One origin may raise the dispersion by at most this multiple of its share of the origins.",
        JUDGEMENT,
    ),
] = 3.0

MIN_DISPERSION_FREEDOM: Annotated[
    int,
    Assumption(
        "With fewer degrees of freedom than this, a movement is tested only against earlier ages.",
        JUDGEMENT,
    ),
] = 3

MIN_ORDINARY_FREEDOM: Annotated[
    int,
    Assumption(
        "The same holds if leaving out the large movements would leave fewer than this, among the "
        "origins and ages that still move.",
        JUDGEMENT,
    ),
] = 2
MAX_LARGE_CELL_SHARE: Annotated[
    float,
    Assumption("The same holds if more than this share of the movements look large.", JUDGEMENT),
] = 0.3
DWARFING_MULTIPLE: Annotated[
    float,
    Assumption(
        "In such a triangle, a rise is also large if it exceeds this multiple of all the other "
        "origins' movements together.",
        JUDGEMENT,
    ),
] = 5.0
SMALL_TRIANGLE_DEVIATIONS: Annotated[
    float,
    Assumption(
        "Either threshold is then taken to be this many standard errors.",
        JUDGEMENT,
    ),
] = 2.0

EXPECTED_GROWTH_SHARE: Annotated[
    float,
    Assumption(
        "In the test against earlier ages, growth is expected to be this share of that of the "
        "year before.",
        JUDGEMENT,
    ),
] = 0.5

MAX_GROWTH_MULTIPLE: Annotated[
    float,
    Assumption(
        "That test allows a residual of this multiple of the largest growth of the year before, "
        "plus a margin.",
        JUDGEMENT,
    ),
] = 1.5

GROWTH_MARGIN: Annotated[
    float, Assumption("That margin is this share of a year's losses.", JUDGEMENT)
] = 0.1

ORIGINS_FOR_PATTERN: Annotated[
    int,
    Assumption(
        "Growth that this many origins reach at one age is development, however odd.", JUDGEMENT
    ),
] = 4

SETTLEMENT_DEVIATIONS: Annotated[
    float,
    Assumption(
        "A later movement beyond this many standard errors starts to pay or reverse an open large "
        "one, and does so in full at twice as many.",
        JUDGEMENT,
    ),
] = 2.0

EVEN_LOAD_ORIGINS: Annotated[
    float,
    Assumption(
        "With large movements in up to this many origins, counted by size, their cost is spread "
        "evenly over the ages.",
        JUDGEMENT,
    ),
] = 2.0

HALF_CREDIBILITY_ORIGINS: Annotated[
    float,
    Assumption("With this many more, the ages at which they came get half the weight.", JUDGEMENT),
] = 2.0

MIN_SHARE_EMERGED: Annotated[
    float,
    Assumption(
        "In the load by age, the share of losses emerged counts as at least this.", JUDGEMENT
    ),
] = 0.25

MIN_EXPOSURE_SHARE: Annotated[
    float,
    Assumption(
        "In the load by age, an age's exposure counts as at least this share of the largest.",
        JUDGEMENT,
    ),
] = 0.5

MIN_LARGE_LOAD: Annotated[
    float, Assumption("After large recoveries, the load is at least this.", JUDGEMENT)
] = -0.25
