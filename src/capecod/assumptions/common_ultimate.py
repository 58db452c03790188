"""One ultimate for paid and reported losses.

The two tails are reconciled by the ratio of paid to reported losses at the oldest age.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

MATURITY_DECAY: Annotated[
    float,
    Assumption(
        "An origin's weight in the ratio is multiplied by this for each year between its age and "
        "the oldest.",
        JUDGEMENT,
    ),
] = 0.2

MAX_OWN_RATIO_WEIGHT: Annotated[
    float,
    Assumption(
        "A segment's own ratio gets at most this weight against its line's, because it rests on a "
        "few open claims.",
        JUDGEMENT,
    ),
] = 0.5

MIN_OWN_RATIO_SHARE: Annotated[
    float,
    Assumption("A segment's own ratio counts as at least this share of its line's.", JUDGEMENT),
] = 0.7

MAX_PAID_TO_REPORTED: Annotated[
    float, Assumption("In the line's ratio, a segment's counts as at most this.", JUDGEMENT)
] = 1.2

OPEN_SHARE_YEARS: Annotated[
    int,
    Assumption(
        "The share of an origin's reported losses that is unpaid is compared with those of the "
        "origins in this many following years.",
        JUDGEMENT,
    ),
] = 2

OPEN_SHARE_MULTIPLE: Annotated[
    float,
    Assumption(
        "It counts for at most this multiple of the largest of theirs, plus a margin. The rest is "
        "taken to be a claim of its own.",
        JUDGEMENT,
    ),
] = 2.0

OPEN_SHARE_MARGIN: Annotated[
    float, Assumption("That margin is this share of the origin's reported losses.", JUDGEMENT)
] = 0.05

CASE_RESERVE_CV: Annotated[
    float, Assumption("What the oldest case reserves will cost has this CV.", JUDGEMENT)
] = 0.05
