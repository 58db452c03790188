"""Where the data are, and the calendar that they are laid on."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from capecod.config.settings import Section

Grain = Literal["year", "half", "quarter", "month"]
MONTHS: dict[Grain, int] = {"year": 12, "half": 6, "quarter": 3, "month": 1}


class Source(Section):
    source: Path
    table: str | None = None
    query: str | None = None

    @field_validator("source")
    @classmethod
    def _beside_the_config(cls, source: Path, info: ValidationInfo) -> Path:
        return info.context["folder"] / source.expanduser() if info.context else source

    @model_validator(mode="after")
    def _table_or_query(self) -> Self:
        if self.table and self.query:
            raise ValueError("give either table or query, not both")
        return self


class LossColumns(Section):
    line: str | None = None
    segment: str | None = None
    origin: str | None = None
    valuation: str | None = None
    paid: str | None = None
    reported: str | None = None
    claim_count: str | None = None
    claim: str | None = None


class PremiumColumns(Section):
    line: str | None = None
    segment: str | None = None
    origin: str | None = None
    premium: str | None = None
    on_level_factor: str | None = None


class RateChangeColumns(Section):
    line: str | None = None
    segment: str | None = None
    effective: str | None = None
    change: str | None = None


class Losses(Source):
    # No default: reading one kind as the other would be wrong without a sign.
    amounts: Literal["cumulative", "incremental"]
    columns: LossColumns = LossColumns()


class Premiums(Source):
    columns: PremiumColumns = PremiumColumns()


class RateChanges(Source):
    columns: RateChangeColumns = RateChangeColumns()


class Calendar(Section):
    origin: Grain
    development: Grain
    year_end: int = Field(default=12, ge=1, le=12)

    @model_validator(mode="after")
    def _development_is_no_coarser(self) -> Self:
        if MONTHS[self.development] > MONTHS[self.origin]:
            raise ValueError("development must be the same period as origin, or a shorter one")
        return self
