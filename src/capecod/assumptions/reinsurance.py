"""Reinsurance and expenses."""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

CESSION_CV: Annotated[
    float,
    Assumption(
        "The CV of the losses' cession about the premium's, and from one age to the next.",
        JUDGEMENT,
    ),
] = 0.5

CESSION_HALF_CREDIBILITY_YEARS: Annotated[
    float,
    Assumption(
        "The years of losses that give their own cession half the weight, however few are ceded.",
        JUDGEMENT,
    ),
] = 3.0

ORIGIN_CESSION_CV: Annotated[
    float,
    Assumption(
        "The CV of one origin's cession about what its premium's implies.",
        JUDGEMENT,
    ),
] = 0.05

CESSION_WITHOUT_LOSSES: Annotated[
    float,
    Assumption(
        "A segment that cedes this share of its premium should have some ceded losses.",
        JUDGEMENT,
    ),
] = 0.2

CASE_HANDLING_SHARE: Annotated[
    float,
    Assumption(
        "The share of the cost of handling a reported claim that is still to be spent.",
        JUDGEMENT,
    ),
] = 0.5
