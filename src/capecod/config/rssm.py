"""Settings of the regression state-space model."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from capecod.config.section import Section


class Rssm(Section):
    enabled: bool = False
    variance_power: float = Field(default=1.9, ge=1, lt=2)
    momentum: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
        default=(0.0, 0.25, 0.5), min_length=1
    )
    persistence: float = Field(default=1.0, ge=0, le=1)  # below 1, changes revert to the mean
    drift: bool = False
    seasons: bool = False
    predictors: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()  # groupings, each a further level of the hierarchy
    l1_share: float = Field(default=0.75, ge=0.01, le=0.99)
    penalty: float | None = Field(default=None, ge=1e-9, le=1e9)  # None: by cross-validation
    folds: int = Field(default=5, ge=2, le=100)
    repeats: int | None = Field(default=None, ge=1, le=100)  # None: fewer on a larger book

    @field_validator("momentum", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return given if isinstance(given, list | tuple) else [given]

    @model_validator(mode="after")
    def _penalty_fixes_momentum(self) -> Self:
        if self.penalty is not None and len(self.momentum) > 1:
            raise ValueError("a given penalty skips cross-validation, so give one momentum too")
        return self
