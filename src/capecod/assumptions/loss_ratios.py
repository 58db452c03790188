"""Loss ratios."""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

MIN_LEVEL_SHARE: Annotated[
    float,
    Assumption(
        "The filter evaluates variances at a loss ratio of at least this share of the average, "
        "and the likelihood censors lower ratios.",
        JUDGEMENT,
    ),
] = 0.05

MIN_FILTER_PREDICTIONS: Annotated[
    int,
    Assumption(
        "Drift and noise are fitted only if this many origins follow an earlier one. Otherwise "
        "each segment takes its Cape Cod ratio.",
        JUDGEMENT,
    ),
] = 4

OUTLIER_DEVIANCE: Annotated[
    float,
    Assumption(
        "Beyond this deviance, which is a squared number of standard deviations, an origin's cost "
        "in the likelihood grows only logarithmically.",
        JUDGEMENT,
    ),
] = 16.0

SIZE_POWER_EVIDENCE: Annotated[
    float,
    Assumption(
        "Noise is allowed to grow with a segment's size only if the log-likelihood gains more "
        "than this.",
        JUDGEMENT,
    ),
] = 5.0

BAG_SHARE: Annotated[
    float,
    Assumption(
        "Each bag keeps this share of a segment's origins, which so limits the credibility of any "
        "one.",
        JUDGEMENT,
    ),
] = 2 / 3

LEVEL_OUTLIER_DEVIATIONS: Annotated[
    float,
    Assumption(
        "In a pool's mean and between variance, a segment's latest level counts for at most this "
        "many standard deviations.",
        JUDGEMENT,
    ),
] = 5.0

CLAIMS_BEFORE_FIRST: Annotated[
    float,
    Assumption(
        "Until a segment has a claim, its frequency is predicted as if it had had this many.",
        JUDGEMENT,
    ),
] = 0.5

MIN_CYCLE_SEGMENTS: Annotated[
    int, Assumption("A line's common cycle needs this many segments.", JUDGEMENT)
] = 3

MIN_CYCLE_PERIODS: Annotated[
    int, Assumption("A line's common cycle needs this many origins.", JUDGEMENT)
] = 4

MAX_CYCLE_RATIO: Annotated[
    float,
    Assumption(
        "In the cycle, a loss ratio counts as at most this multiple of its segment's average. The "
        "cycle itself stays within this factor of 1.",
        JUDGEMENT,
    ),
] = 5.0

CYCLE_DRIFT_LAGS: Annotated[
    int,
    Assumption(
        "The cycle's drift is measured from differences between origins up to this many periods "
        "apart.",
        JUDGEMENT,
    ),
] = 4

PREDICTOR_PENALTIES: Annotated[
    tuple[float, ...],
    Assumption(
        "Cross-validation picks among these ridge penalties, which run from almost no effect to a "
        "prior standard deviation of 1 in each standardised coefficient.",
        JUDGEMENT,
    ),
] = (1e6, 1e4, 3e3, 1e3, 300.0, 100.0, 30.0, 10.0, 1.0)

LARGE_PREDICTOR_EFFECT: Annotated[
    float,
    Assumption(
        "A warning is raised if predictors make one origin's loss ratio more than this multiple "
        "of another's.",
        JUDGEMENT,
    ),
] = 10.0

MIN_RSSM_ORIGINS: Annotated[
    int,
    Assumption("The regression state-space model needs this many origins with losses.", JUDGEMENT),
] = 4
