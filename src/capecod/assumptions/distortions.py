"""Distortions.

These move no figure. They decide which changes in a triangle are named for review.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

DISTORTION_DEVIATIONS: Annotated[
    float,
    Assumption(
        "A change is named if it is this many standard errors from none.",
        JUDGEMENT,
    ),
] = 4.0

DEVIATIONS_WITHOUT_ONE_ORIGIN: Annotated[
    float,
    Assumption(
        "And this many without any one origin, so that no single claim makes it.",
        JUDGEMENT,
    ),
] = 2.5

LEAST_HANDLING_CHANGE: Annotated[
    float,
    Assumption(
        "The smallest change in case adequacy or in speed that is named.",
        JUDGEMENT,
    ),
] = 0.125

LEAST_CALENDAR_EFFECT: Annotated[
    float,
    Assumption(
        "The smallest change in the level of costs that is named.",
        JUDGEMENT,
    ),
] = 0.05

SETTLEMENT_NOISE: Annotated[
    float,
    Assumption(
        "The variance that settling a case reserve adds to reported losses, over that of a new "
        "claim.",
        JUDGEMENT,
    ),
] = 0.15

DISTORTION_YEARS: Annotated[
    int,
    Assumption(
        "How many years back a change is sought.",
        JUDGEMENT,
    ),
] = 8
