"""Ranges.

A calendar-year shock moves all of a year's payments by one share, as inflation does. The
predictive distribution is Tukey's g-and-h, where g is the skew and h the weight of the tails.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

BASES_CORRELATION: Annotated[
    float,
    Assumption("The errors of a paid and a reported projection have this correlation.", JUDGEMENT),
] = 0.3

PAID_VARIANCE_MULTIPLE: Annotated[
    float,
    Assumption(
        "In the weights of the two bases, the paid variance is multiplied by this, because paid "
        "errors are correlated from age to age.",
        JUDGEMENT,
    ),
] = 2.0

CLAIM_SIZE_QUANTILE: Annotated[
    float,
    Assumption(
        "A line's claim size is this quantile of its segments' dispersions, since most have yet "
        "to meet a large claim.",
        JUDGEMENT,
    ),
] = 0.8

CALENDAR_YEARS: Annotated[
    int,
    Assumption(
        "Shocks and correlations are measured over this many latest calendar years.", JUDGEMENT
    ),
] = 10

SHOCK_OUTLIER_DEVIATIONS: Annotated[
    float,
    Assumption(
        "In a shock, a link's residual counts for at most this many standard deviations.", JUDGEMENT
    ),
] = 4.0

PRIOR_SHOCK_SD: Annotated[
    float,
    Assumption("A segment's calendar-year shock has this prior standard deviation.", JUDGEMENT),
] = 0.035

SHOCK_PRIOR_SQUARED_CV: Annotated[
    float,
    Assumption(
        "The prior of the shock's variance has this squared CV, so it is a weak one.", JUDGEMENT
    ),
] = 8.0

PRIOR_SHOCK_CORRELATION: Annotated[
    float,
    Assumption("The shocks of two segments of a line have this prior correlation.", JUDGEMENT),
] = 0.75

SHOCK_CORRELATION_PRIOR_WEIGHT: Annotated[
    float, Assumption("The prior correlation of shocks has this precision.", JUDGEMENT)
] = 4.0

PRIOR_LINE_CORRELATION: Annotated[
    float, Assumption("The errors of two lines have this prior correlation.", JUDGEMENT)
] = 0.4

LINE_CORRELATION_PRIOR_WEIGHT: Annotated[
    float,
    Assumption(
        "The prior correlation of lines counts for this many years of one pair of lines.", JUDGEMENT
    ),
] = 10.0

MAX_LINE_CORRELATION: Annotated[
    float, Assumption("The correlation of two lines is at most this.", JUDGEMENT)
] = 0.95

SHOCK_PERSISTENCE_MULTIPLE: Annotated[
    float,
    Assumption(
        "A calendar-year shock persists and noise does not, so its effect on reserves is taken as "
        "this multiple of what one year's payments show.",
        JUDGEMENT,
    ),
] = 2.0

TUKEY_H: Annotated[
    float,
    Assumption("The distribution's h is this. Its variance is finite below a half.", JUDGEMENT),
] = 0.2

BASE_SKEW: Annotated[float, Assumption("The skew g starts from this.", JUDGEMENT)] = 0.04

SKEW_PER_SIGMA: Annotated[
    float,
    Assumption(
        "The skew g gains this multiple of the sigma of the lognormal with the same CV.", JUDGEMENT
    ),
] = 0.5

TAIL_SKEW: Annotated[
    float,
    Assumption(
        "The skew g also gains this multiple of the share of the variance that lies beyond the "
        "triangle.",
        JUDGEMENT,
    ),
] = 0.55

MAX_SKEW: Annotated[float, Assumption("The skew g is at most this.", JUDGEMENT)] = 1.2
