"""Settings of the smoothing of loss ratios."""

from typing import Literal

from pydantic import Field

from capecod.config.section import Section


class Kalman(Section):
    per_segment = ()

    pool: str | None = None
    """A name that makes all the lines that share it one pool, whose loss ratios are smoothed
    together."""
    variance_power: float = Field(default=1.67, ge=0, le=2)
    """The power p by which a loss ratio's variance grows with its level, from 0 (normal) through 1
    (Poisson) to 2 (gamma)."""
    bags: int = Field(default=50, ge=0, le=1000)
    """How many random subsets of the origins are smoothed and then averaged, where 0 turns bagging
    off."""
    start: Literal["diffuse", "fitted"] = "diffuse"
    """Whether a segment's first level is treated as unknown (`"diffuse"`) or is a fitted parameter,
    as in Korn's paper."""
    innovations: Literal["multiplicative", "additive"] = "multiplicative"
    """Whether the loss ratio drifts by steps that are in proportion to its level, or by steps of
    constant variance."""
    between: Literal["buhlmann_straub", "cross_validation"] = "buhlmann_straub"
    """How the variance between the segments' latest levels is estimated."""
    weights: Literal["losses", "claim_counts"] = "losses"
    """Whether an origin's weight is its premium times the share of losses emerged, or times the
    share of claims reported."""
    frequency_severity: bool = False
    """Whether claim frequency and severity are smoothed separately, which needs `claim_count`."""
    predictors: tuple[str, ...] | None = None
    """Which of `predictors.variables` the filter uses, which is all of them unless you list some,
    and none if the list is empty."""
    cycle: bool = True
    """Whether the movement that a line's segments have in common is taken out before smoothing, and
    put back after it."""
    fit_trend: bool = False
    """Whether the filter fits a constant trend, beyond any that `[trend]` has applied."""
    seasonality: bool = False
    """Whether the filter fits an effect for each calendar quarter of quarterly or monthly origins,
    in place of the measured seasons."""
    penalty: float | None = Field(default=None, ge=0, le=1e9)
    """The ridge penalty on the coefficients of predictors, trend and seasons (0 is none), which is
    otherwise cross-validated."""
