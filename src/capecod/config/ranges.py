"""What the ranges assume, where the book's own history is not to decide."""

from pydantic import Field

from capecod.config.section import Section


class Ranges(Section):
    per_segment = ("model_error", "bootstrap")

    # None is measured. Bounded, so that 10 written for 10% is refused.
    model_error: float | None = Field(default=None, ge=0, le=2)
    correlation_within: float | None = Field(default=None, ge=0, le=1)
    correlation_between: float | None = Field(default=None, ge=0, le=1)
    bootstrap: int = Field(default=0, ge=0, le=100_000)  # simulations; 0 is off
