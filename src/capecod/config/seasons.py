"""Settings of the seasons within the year."""

from typing import Annotated

from pydantic import Field, field_validator

from capecod.config.section import Section


class Seasons(Section):
    per_segment = ("profile",)

    enabled: bool = True
    """Whether the close allows for seasons, or else spreads losses and premium evenly over the year
    with no warning."""
    # Relative loss ratios by calendar month or quarter. None: measured.
    profile: tuple[Annotated[float, Field(ge=0, lt=1e20)], ...] | None = None
    """The relative loss ratios of the 12 calendar months or 4 calendar quarters, starting in
    January, which are otherwise measured."""

    @field_validator("profile")
    @classmethod
    def _covers_a_year(cls, profile: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if profile is not None and (len(profile) not in (4, 12) or not any(profile)):
            raise ValueError("give 12 monthly or 4 quarterly weights from January, not all 0")
        return profile
