"""Benchmarks and growth curves.

A segment's speed is how much later than its line's its losses emerge, in standard deviations of
the log of the time that they take.
"""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

DEFAULT_SHAPE: Annotated[
    float, Assumption("Where a line's losses do not fix a Weibull's shape, it is this.", JUDGEMENT)
] = 1.0

DEFAULT_PAID_SCALE: Annotated[
    float,
    Assumption(
        "Where they do not fix its scale either, that of paid losses is this many months.",
        JUDGEMENT,
    ),
] = 24.0

DEFAULT_REPORTED_SCALE: Annotated[
    float, Assumption("That of reported losses is then this many months.", JUDGEMENT)
] = 12.0

SHAPE_RANGE: Annotated[
    tuple[float, float],
    Assumption(
        "A Weibull or log-logistic curve is accepted only with a shape between these.", JUDGEMENT
    ),
] = (0.1, 10.0)

SCALE_RANGE: Annotated[
    tuple[float, float],
    Assumption("A curve is accepted only with a scale between these numbers of months.", JUDGEMENT),
] = (0.01, 2400.0)

MIN_PEARSON_SHARE: Annotated[
    float,
    Assumption(
        "In the dispersion, a cell's expected movement counts as at least this share of the "
        "ultimate, so that a curve's thin tail does not pass for noise.",
        JUDGEMENT,
    ),
] = 1e-4

RUN_OFF_SHARE: Annotated[
    float,
    Assumption(
        "A curve with more than this share emerged by the oldest age has run off, and is accepted "
        "although its search finds no optimum.",
        JUDGEMENT,
    ),
] = 0.999

MIN_BLEND_FREEDOM: Annotated[
    int,
    Assumption(
        "A segment's own curve needs this many degrees of freedom for any credibility, since with "
        "fewer its dispersion may be small by chance.",
        JUDGEMENT,
    ),
] = 3

DEFAULT_ALPHA: Annotated[
    float,
    Assumption(
        "Where cross-validation cannot measure how closely segments follow their benchmark, "
        "Clark's alpha is this.",
        JUDGEMENT,
    ),
] = 10.0

CANDIDATE_ALPHAS: Annotated[
    tuple[float, ...],
    Assumption(
        "Cross-validation picks among these alphas. At 1 the Burr would have a long tail that no "
        "held-out origin tests.",
        JUDGEMENT,
    ),
] = (2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0, 1000.0)

MIN_ALPHA_SEGMENTS: Annotated[
    int,
    Assumption(
        "Cross-validation needs this many segments, so that none is too large a part of its own "
        "benchmark.",
        JUDGEMENT,
    ),
] = 8

MIN_COHORT_SEGMENTS: Annotated[
    int, Assumption("A cohort that the close finds has at least this many segments.", JUDGEMENT)
] = 3

PRIOR_SPEED_SD: Annotated[
    float,
    Assumption("The speeds of similar segments have this prior standard deviation.", JUDGEMENT),
] = 0.15

SPEED_PRIOR_WEIGHT: Annotated[
    float,
    Assumption("The prior on speeds counts for this many fully credible segments.", JUDGEMENT),
] = 4.0

SPEED_VARIANCE_LOADING: Annotated[
    float,
    Assumption(
        "The sampling variance of a speed is multiplied by 1 plus this over its degrees of "
        "freedom, since few origins measure it poorly.",
        JUDGEMENT,
    ),
] = 2.0

SIMILAR_DEVIATIONS: Annotated[
    float,
    Assumption(
        "A segment within this many standard deviations of its line's speed is pooled in full.",
        JUDGEMENT,
    ),
] = 3.0

DISSIMILAR_DEVIATIONS: Annotated[
    float,
    Assumption("A segment beyond this many standard deviations is not pooled at all.", JUDGEMENT),
] = 5.0

FULL_POOLING_HISTORY: Annotated[
    float,
    Assumption(
        "The other segments need this multiple of a segment's own history for the line to get "
        "full weight in its pattern.",
        JUDGEMENT,
    ),
] = 0.5

MEMBER_WEIGHT: Annotated[
    float,
    Assumption(
        "A segment with more than this weight in the benchmark counts as one of the line's, in "
        "cross-validation and in deciding whether the line has only one.",
        JUDGEMENT,
    ),
] = 0.5
