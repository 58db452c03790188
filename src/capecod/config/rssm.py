"""Settings of the regression state-space model."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from capecod.config.section import Section


class Rssm(Section):
    enabled: bool = False
    """Whether the close fits the regression state-space model and publishes the method `rssm`."""
    variance_power: float = Field(default=1.9, ge=1, lt=2)
    """The Tweedie power of the model's errors."""
    momentum: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        default=(0.0, 0.25, 0.5), min_length=1
    )
    """The share of a step that the next period repeats, from 0 to 1, or several shares for
    cross-validation to choose among."""
    persistence: float = Field(default=1.0, ge=0, le=1)
    """The share of a change that outlives each period, so that below 1 the loss ratios revert to
    their mean."""
    drift: bool = False
    """Whether the model has a constant trend for the whole book."""
    seasons: bool = False
    """Whether the model has a level for each half, quarter or month of the year, beyond any season
    that is already taken out."""
    predictors: tuple[str, ...] = ()
    """Which of `predictors.variables` get a slope in the model."""
    groups: tuple[str, ...] = ()
    """The groupings of `[groups]` in which each group gets a level and a walk of its own, beside
    those of the line."""
    l1_share: float = Field(default=0.75, ge=0.01, le=0.99)
    """The lasso's share of the penalty, where more gives fewer and sharper changes."""
    penalty: float | None = Field(default=None, ge=1e-9, le=1e9)
    """A fixed penalty, which skips cross-validation and so needs a single `momentum`."""
    folds: int = Field(default=5, ge=2, le=100)
    """The number of folds in cross-validation."""
    repeats: int | None = Field(default=None, ge=1, le=100)
    """How often the folds are drawn, which is otherwise 3 times for up to 500 observed ratios,
    twice for up to 750, and once for more."""

    @field_validator("momentum", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]

    @model_validator(mode="after")
    def _penalty_fixes_momentum(self) -> Self:
        if self.penalty is not None and len(self.momentum) > 1:
            raise ValueError("a given penalty skips cross-validation, so give one momentum too")
        return self
