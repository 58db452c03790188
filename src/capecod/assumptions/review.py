"""What needs a look.

These move no figure. They decide which findings reach the review list.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

MATERIAL_SHARE: Annotated[
    float,
    Assumption(
        "An amount is material above this share of the reserve. A large movement is also material"
        " above this share of a year's losses.",
        JUDGEMENT,
    ),
] = 0.1

ROUNDING_SHARE: Annotated[
    float,
    Assumption(
        "An ultimate below paid losses by less than this share of them is not flagged.", JUDGEMENT
    ),
] = 0.001

BELOW_REPORTED_SHARE: Annotated[
    float,
    Assumption(
        "An ultimate is flagged if it is below reported losses by more than this share of them.",
        JUDGEMENT,
    ),
] = 0.1

DISAGREEMENT_ERRORS: Annotated[
    float,
    Assumption(
        "Methods disagree if they are more than this many standard errors apart.", JUDGEMENT
    ),
] = 3.0

DEVELOPED_SHARE: Annotated[
    float,
    Assumption(
        "An origin's ultimate by development counts in that comparison once this share has "
        "emerged.",
        JUDGEMENT,
    ),
] = 0.5

ODD_GROWTH: Annotated[
    float,
    Assumption(
        "A year's growth is odd above this multiple of the least growth in any earlier year.",
        JUDGEMENT,
    ),
] = 2.0

LATE_START_CHANCE: Annotated[
    float,
    Assumption(
        "A pattern is flagged if, by it, so many origins would all start so late with less than "
        "this chance, even with one claim each.",
        JUDGEMENT,
    ),
] = 0.01

UNPRICED_MULTIPLE: Annotated[
    float,
    Assumption(
        "Losses still to emerge are flagged if they exceed all the premium. An origin that has "
        "none counts this multiple of its losses to date instead.",
        JUDGEMENT,
    ),
] = 3.0

ODD_SHARE: Annotated[
    float,
    Assumption(
        "Odd growth is flagged if it puts more than this share of the reserve at stake.", JUDGEMENT
    ),
] = 0.25

FLAGGED_TAIL_SHARE: Annotated[
    float,
    Assumption("A tail is flagged if it holds more than this share of the reserve.", JUDGEMENT),
] = 1 / 3

FLAGGED_TAIL_FACTOR: Annotated[
    float, Assumption("A tail is flagged only if its factor is above this too.", JUDGEMENT)
] = 1.1

SURPRISE_STANDARD_ERRORS: Annotated[
    int,
    Assumption("Actual is a surprise beyond this many standard errors from expected.", JUDGEMENT),
] = 2

SURPRISE_RESERVE_SHARE: Annotated[
    float,
    Assumption("A surprise is flagged only above this share of the prior reserve.", JUDGEMENT),
] = 0.02

FALLBACK_RESERVE_SHARE: Annotated[
    float,
    Assumption(
        "Recoveries, or origins without premium, are flagged above this share of the reserve.",
        JUDGEMENT,
    ),
] = 0.05

ISOLATED_ORIGIN_YEARS: Annotated[
    int,
    Assumption(
        "A gap of more years than this from one origin to the next suggests a mistyped year.",
        JUDGEMENT,
    ),
] = 10

YOUNG_ORIGIN_MONTHS: Annotated[
    int,
    Assumption(
        "Up to this age an origin may have no losses yet, and its movements may still be growing.",
        JUDGEMENT,
    ),
] = 24

IMPLAUSIBLE_MULTIPLE: Annotated[
    float,
    Assumption(
        "Amounts are out of scale if reported losses are this many times paid in every origin, "
        "or losses this many times premium in most.",
        JUDGEMENT,
    ),
] = 10.0

IMPLAUSIBLE_REPORTED_SHARE: Annotated[
    float,
    Assumption(
        "Reported losses are out of scale below this share of paid, in total and in most origins.",
        JUDGEMENT,
    ),
] = 0.5

IMPLAUSIBLE_LOSS_RATIO: Annotated[
    float,
    Assumption(
        "Losses are out of scale if every origin's loss ratio to date is below this.",
        JUDGEMENT,
    ),
] = 0.015

TOTAL_TOLERANCE: Annotated[
    float,
    Assumption(
        "A line or segment is the sum of the others if it is within this share of that sum.",
        JUDGEMENT,
    ),
] = 0.002

RESTATED_PREMIUM_SHARE: Annotated[
    float,
    Assumption(
        "An origin's premium rows look like versions of one figure if their median is this "
        "share of the largest.",
        JUDGEMENT,
    ),
] = 0.9

SWAPPED_REPORTED_SHARE: Annotated[
    float,
    Assumption(
        "The bases look swapped if reported is never above paid, and once below this share of it.",
        JUDGEMENT,
    ),
] = 0.8

ODD_UNIT_MULTIPLE: Annotated[
    float,
    Assumption(
        "An origin's premium is in another unit if it and its loss ratio are this far from usual.",
        JUDGEMENT,
    ),
] = 300.0

MISSING_PERIOD_CHANCE: Annotated[
    float,
    Assumption(
        "A period with no movement in a line is missing if it is less likely than this.",
        JUDGEMENT,
    ),
] = 1e-05
