"""The variance of a reserve.

A multiple scales a variance that is measured from the data, for what that measure leaves out.
"""

from typing import Annotated

from capecod.assumptions import CALIBRATED, JUDGEMENT, Assumption

SERIAL_MULTIPLE: Annotated[
    float,
    Assumption(
        "Errors run on from age to age, so this multiple of the links' and factors' variance is "
        "added.",
        CALIBRATED,
    ),
] = 0.5

ONE_BASIS_SERIAL_MULTIPLE: Annotated[
    float,
    Assumption(
        "Where no second basis checks the first, that multiple is higher by this.", CALIBRATED
    ),
] = 1.5

TAIL_MULTIPLE: Annotated[
    float, Assumption("The variance of the tail is this multiple of the measured one.", CALIBRATED)
] = 5.0

DISAGREEMENT_MULTIPLE: Annotated[
    float,
    Assumption(
        "This multiple of the variance between the paid and the reported estimate is added.",
        CALIBRATED,
    ),
] = 3.5

LARGE_MOVEMENT_MULTIPLE: Annotated[
    float,
    Assumption(
        "Large movements to come have this multiple of the variance that those to date suggest.",
        CALIBRATED,
    ),
] = 3.0

CLAIM_SIZE_MULTIPLE: Annotated[
    float,
    Assumption(
        "Claims yet unseen have a variance of this multiple of the line's claim size, times the "
        "expected payments.",
        CALIBRATED,
    ),
] = 2.0

HALF_CREDIBILITY_CLAIMS: Annotated[
    float,
    Assumption(
        "The variance of claims yet unseen is halved once a segment's own losses reach this many "
        "claims of that multiplied size.",
        CALIBRATED,
    ),
] = 20.0

MODEL_ERROR_PER_SHOCK: Annotated[
    float,
    Assumption(
        "The model error is this multiple of the line's calendar-year shock, since every later "
        "payment bears a shock.",
        CALIBRATED,
    ),
] = 2.25

ONE_BASIS_CV: Annotated[
    float,
    Assumption("With one basis, the model error also has this CV of the reserve.", CALIBRATED),
] = 0.15

ONE_BASIS_TAIL_CV: Annotated[
    float,
    Assumption("With one basis, the reserve beyond the triangle also has this CV.", CALIBRATED),
] = 0.9

LARGE_CV: Annotated[
    float,
    Assumption(
        "This is the CV of the reserve above a cap, for an event or for a large claim, and of the"
        " amount by which an override raises an origin.",
        JUDGEMENT,
    ),
] = 0.5

RECOGNISED_LATER: Annotated[
    float,
    Assumption(
        "A close does not take on a surprise in full at once. So the one-year variance is cut by "
        "this share, or by the share of the reserve that is paid after the year if that is less.",
        CALIBRATED,
    ),
] = 0.4

REVEALED_IN_A_YEAR: Annotated[
    float,
    Assumption(
        "One more year reveals this share of the variance of the tail, and of the factors that an"
        " origin has yet to reach.",
        JUDGEMENT,
    ),
] = 0.3

UNSEEN_CASE_SHARE: Annotated[
    float,
    Assumption(
        "In the weights of the two bases, the paid variance gains this share of the square of "
        "what the reported estimate exceeds it by.",
        CALIBRATED,
    ),
] = 0.1

DEFAULT_DISPERSION: Annotated[
    float,
    Assumption(
        "In a line with no link ratios, the dispersion is this share of an origin's ultimate.",
        JUDGEMENT,
    ),
] = 0.1
