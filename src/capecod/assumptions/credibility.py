"""Credibility of next period's loss ratio."""

from typing import Annotated

from capecod.assumptions import JUDGEMENT, Assumption

WARM_UP_PERIODS: Annotated[
    int,
    Assumption(
        "The best-fitting Z is scored only on periods with this many initial loss ratios before "
        "them.",
        "Boor (2016)",
    ),
] = 4

MIN_SCORED_PERIODS: Annotated[
    int, Assumption("The best-fitting Z needs this many periods to be scored.", JUDGEMENT)
] = 3

FLAT_ERROR_SHARE: Annotated[
    float,
    Assumption(
        "It is marked doubtful if its squared error is within this share of the worst Z's.",
        JUDGEMENT,
    ),
] = 0.01

MIN_K_AND_B_PREDICTIONS: Annotated[
    int,
    Assumption("K and B are fitted only if this many origins follow an earlier one.", JUDGEMENT),
] = 8

MIN_LOG_EXPOSURE_SD: Annotated[
    float,
    Assumption(
        "B is 0 unless log exposure has at least this standard deviation, since it cannot "
        "otherwise be told from K.",
        JUDGEMENT,
    ),
] = 0.25

PLAUSIBLE_VARIANCE_RATIOS: Annotated[
    tuple[float, float],
    Assumption(
        "K and B are marked doubtful unless process variance over drift variance, at average "
        "exposure, lies between these.",
        JUDGEMENT,
    ),
] = (1e-3, 1e3)
