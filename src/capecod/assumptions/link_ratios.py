"""Link ratios.

An age's growth is its age-to-age factor less 1. Noise is Mack's sigma squared.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

MIN_SHARE_OF_PEAK: Annotated[
    float,
    Assumption(
        "In a segment's size, an origin counts as at least this share of its largest balance.",
        JUDGEMENT,
    ),
] = 0.25
MIN_LINK_VOLUME: Annotated[
    float,
    Assumption(
        "A small balance varies as if it were at least this share of the average balance at its "
        "age.",
        JUDGEMENT,
    ),
] = 0.25

PRIOR_NOISE_CV: Annotated[
    float,
    Assumption(
        "Where a line has too few links to measure noise, a link's standard deviation is this "
        "share of the age's growth.",
        JUDGEMENT,
    ),
] = 0.25

AGE_NOISE_PRIOR_WEIGHT: Annotated[
    float,
    Assumption(
        "An age's noise is weighted toward that of the age a year earlier, with this many degrees "
        "of freedom.",
        JUDGEMENT,
    ),
] = 6.0

SEGMENT_NOISE_PRIOR_WEIGHT: Annotated[
    float,
    Assumption(
        "A segment's noise is weighted toward what is usual for its size, with this many degrees "
        "of freedom.",
        JUDGEMENT,
    ),
] = 10.0

SIZE_POWER_MIN_FREEDOM: Annotated[
    int,
    Assumption(
        "A segment needs more degrees of freedom than this to enter the regression of noise on "
        "size.",
        JUDGEMENT,
    ),
] = 5

SIZE_POWER_RIDGE: Annotated[
    float,
    Assumption(
        "This ridge penalty shrinks the slope of log noise on log size toward 0, at which "
        "variance is in proportion to volume.",
        JUDGEMENT,
    ),
] = 4.0

PRIOR_BETWEEN_CV: Annotated[
    float,
    Assumption(
        "The prior standard deviation of segments' true factors about their line's is this share "
        "of the age's growth.",
        JUDGEMENT,
    ),
] = 0.25

BETWEEN_PRIOR_WEIGHT: Annotated[
    float,
    Assumption(
        "The between variance's prior counts for this many fully credible segments.", JUDGEMENT
    ),
] = 2.0

BENCHMARK_CURVE_CV: Annotated[
    float,
    Assumption(
        "The line's curve has a standard error of at least this share of an age's growth.",
        JUDGEMENT,
    ),
] = 0.4

CURVE_MISFIT_HURDLE: Annotated[
    float,
    Assumption(
        "The squared gap between the line's factor and its curve's counts as misfit only beyond "
        "this multiple of the links' own scatter.",
        JUDGEMENT,
    ),
] = 1.0

LINK_OUTLIER_DEVIATIONS: Annotated[
    float,
    Assumption(
        "A segment's factor counts in the between variance for at most this many standard "
        "deviations, and the line's factor at one age must lie this far from the curve to prove "
        "it wrong alone.",
        JUDGEMENT,
    ),
] = 5.0

MEAN_OUTLIER_DEVIATIONS: Annotated[
    float,
    Assumption(
        "A segment's factor counts in the line's mean for at most this many standard deviations.",
        JUDGEMENT,
    ),
] = 10.0

ADJACENT_AGE_CORRELATION: Annotated[
    float,
    Assumption(
        "Departures from the benchmark at ages a year apart have this correlation.", JUDGEMENT
    ),
] = 0.7

MAX_FALL_BELOW_CURVE: Annotated[
    float, Assumption("The line's factor is at most this share below its curve's.", JUDGEMENT)
] = 0.9

MIN_FACTOR_SHARE: Annotated[
    float,
    Assumption(
        "A blended factor is at least this share of the benchmark's, or of 1 if that is less, so "
        "that one odd cell cannot wipe losses out.",
        JUDGEMENT,
    ),
] = 0.5

LINE_DRIFT_SD: Annotated[
    float,
    Assumption(
        "A line's yearly drift in the speed of settlement has this prior standard deviation about "
        "0.",
        JUDGEMENT,
    ),
] = 0.03

SEGMENT_DRIFT_SD: Annotated[
    float,
    Assumption(
        "A segment's yearly drift has this prior standard deviation about its line's.", JUDGEMENT
    ),
] = 0.01

SEGMENT_CORRELATION_PRIOR_WEIGHT: Annotated[
    float,
    Assumption(
        "The correlation of two segments' residuals in a year is weighted toward 0, as if by this "
        "many ordered pairs of uncorrelated residuals.",
        JUDGEMENT,
    ),
] = 50.0

MAX_DRIFT_YEARS: Annotated[
    float,
    Assumption(
        "Drift is projected over at most this many years from the origins behind a factor.",
        JUDGEMENT,
    ),
] = 10.0

UNSEEN_LINK_YEARS: Annotated[
    float,
    Assumption(
        "Where a segment has no link at an age, the benchmark's factor is taken to suit an origin "
        "this many years past that age.",
        JUDGEMENT,
    ),
] = 2.0
