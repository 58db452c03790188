"""Tails.

Growth here is the log of a factor. A decay law gives the growth at each age from a level, a yearly
rate of decay and a power by which that rate slows.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

DECAY_YEARS: Annotated[
    int,
    Assumption(
        "The decay is fitted to the factors of this many last years of development.", JUDGEMENT
    ),
] = 10

PRIOR_DECAY_RATE: Annotated[
    float,
    Assumption("The prior median of the yearly rate at which growth decays is this.", JUDGEMENT),
] = 0.68

PRIOR_DECAY_LOG_SCALE: Annotated[
    float, Assumption("The log of the rate of decay has this prior scale.", JUDGEMENT)
] = 0.42

DECAY_RATE_RANGE: Annotated[
    tuple[float, float], Assumption("The yearly rate of decay lies between these.", JUDGEMENT)
] = (0.15, 4.0)

SLOWING_POWERS: Annotated[
    tuple[float, ...],
    Assumption(
        "The rate may slow by any of these powers of age. A negative one quickens it.", JUDGEMENT
    ),
] = (-2.0, -1.0, 0.0, 1.0, 2.0, 3.0)

SLOWING_PENALTY: Annotated[
    float,
    Assumption(
        "A law's log prior falls by this for each unit of the power by which it slows.", JUDGEMENT
    ),
] = 0.3

MIN_DECAY_SHARE: Annotated[
    float,
    Assumption(
        "On average over the tail, the rate of decay is at least this share of that at the last "
        "age.",
        JUDGEMENT,
    ),
] = 0.5

STUDENT_T_FREEDOM: Annotated[
    float,
    Assumption(
        "The errors and the prior are Student's t with these degrees of freedom, so precise "
        "factors overrule the prior and one odd factor does not.",
        JUDGEMENT,
    ),
] = 2.5

LAST_YEAR_MISFIT_CV: Annotated[
    float, Assumption("A decay law misses the last year's growth with this CV.", JUDGEMENT)
] = 0.025

MISFIT_CV_PER_YEAR: Annotated[
    float, Assumption("A law's CV rises by this for each year further back.", JUDGEMENT)
] = 0.018

MIN_DECAY_FACTOR: Annotated[
    float, Assumption("In the fit of the decay, a factor counts as at least this.", JUDGEMENT)
] = 0.1

EXTRAPOLATION_CV: Annotated[
    float,
    Assumption(
        "A tail's growth has at least this CV, whether it comes from a decay law or a curve.",
        JUDGEMENT,
    ),
] = 0.1

EXACT_FIT_CV: Annotated[
    float,
    Assumption(
        "Below this parameter CV a curve fits almost exactly, and its extrapolation error is "
        "scaled down in proportion.",
        JUDGEMENT,
    ),
] = 0.01

SMALL_TAIL_GROWTH: Annotated[
    float,
    Assumption(
        "This is added to each law's tail growth before the geometric mean is taken, so that "
        "tails near 0 do not rule it.",
        JUDGEMENT,
    ),
] = 0.04

MAX_TAIL_FACTOR: Annotated[
    float, Assumption("A tail factor from a decay law is at most this.", JUDGEMENT)
] = 20.0

MAX_TAIL_CV: Annotated[
    float,
    Assumption(
        "A tail's growth has at most this CV, which is also that of a tail with no factors behind "
        "it.",
        JUDGEMENT,
    ),
] = 1.0

MAX_TAIL_ERROR: Annotated[
    float,
    Assumption(
        "The standard error of a tail's growth, without the prior on its decay, is at most this.",
        JUDGEMENT,
    ),
] = 1.0

RELATIVE_TAIL_MONTHS: Annotated[
    int,
    Assumption(
        "A segment's tail growth is its line's, times the ratio of their growth over this many "
        "last months.",
        JUDGEMENT,
    ),
] = 36

MIN_RELATIVE_TAIL: Annotated[
    float, Assumption("A segment's tail growth is at least this multiple of its line's.", JUDGEMENT)
] = 0.25

MAX_RELATIVE_TAIL: Annotated[
    float, Assumption("A segment's tail growth is at most this multiple of its line's.", JUDGEMENT)
] = 2.0

DEFAULT_TAIL_DECAY: Annotated[
    float,
    Assumption(
        "Where a pattern has no tail whose timing could be copied, each period of a new tail "
        "moves this share of what the period before did.",
        JUDGEMENT,
    ),
] = 0.5

SUPPLIED_TAIL_CV: Annotated[
    float, Assumption("The tail growth of a supplied benchmark has this CV.", JUDGEMENT)
] = 0.5

DEFAULT_TRUNCATION_AGE: Annotated[
    int,
    Assumption(
        "Unless `development.truncation_age` is set, development runs to at least this age in "
        "months.",
        JUDGEMENT,
    ),
] = 240

MIN_TAIL_MONTHS: Annotated[
    int,
    Assumption(
        "Unless it is set, development also runs at least this many months past the oldest age.",
        JUDGEMENT,
    ),
] = 120

MAX_SCALE_CV: Annotated[
    float,
    Assumption("A curve whose scale has a CV above this gives no evidence of the tail.", JUDGEMENT),
] = 0.5

LONG_TAIL_FACTOR: Annotated[
    float,
    Assumption(
        "A spline or isotonic curve with a tail factor above this raises a warning.", JUDGEMENT
    ),
] = 1.25
