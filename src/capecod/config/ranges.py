"""What the ranges assume, where the book's own history is not to decide."""

from pydantic import Field

from capecod.config.section import Section


class Ranges(Section):
    per_segment = ("model_error", "bootstrap")

    # Bounded, so that 10 written for 10% is refused.
    model_error: float | None = Field(default=None, ge=0, le=2)
    """The coefficient of variation of the reserve for what the model leaves out, which is otherwise
    measured from the line's history."""
    correlation_within: float | None = Field(default=None, ge=0, le=1)
    """The correlation between the total errors of two segments of a line, which is otherwise
    measured."""
    correlation_between: float | None = Field(default=None, ge=0, le=1)
    """The correlation between the total errors of two lines, which is otherwise measured."""
    bootstrap: int = Field(default=0, ge=0, le=100_000)
    """The number of simulations in the textbook bootstrap of the chain ladder, where 0 turns it
    off."""
