"""Settings of the smoothing of loss ratios."""

from typing import Literal

from pydantic import Field

from capecod.config.section import Section


class Kalman(Section):
    per_segment = ()

    pool: str | None = None
    variance_power: float = Field(default=1.67, ge=0, le=2)
    bags: int = Field(default=50, ge=0, le=1000)
    start: Literal["diffuse", "fitted"] = "diffuse"
    innovations: Literal["multiplicative", "additive"] = "multiplicative"
    between: Literal["buhlmann_straub", "cross_validation"] = "buhlmann_straub"
    weights: Literal["losses", "claim_counts"] = "losses"
    frequency_severity: bool = False
    predictors: tuple[str, ...] | None = None  # None: all that are given
    cycle: bool = True
    fit_trend: bool = False
    seasonality: bool = False
    penalty: float | None = Field(default=None, ge=0, le=1e9)  # None: by cross-validation
