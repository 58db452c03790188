"""Settings of next period's indication."""

from typing import Literal

from pydantic import Field

from capecod.config.section import Section

CredibilityMethod = Literal[
    "gerber_jones",
    "best_fit",
    "k_and_b",
    "algebraic",
    "structural",
    "larger_database",
    "square_root",
]


class Credibility(Section):
    # `methods` decides what the line fits.
    per_segment = (
        "k",
        "b",
        "severity_cv",
        "count_dispersion",
        "development_cv",
        "drift",
        "full_credibility_claims",
        "full_credibility_premium",
    )

    methods: tuple[CredibilityMethod, ...] = ("gerber_jones",)
    """The credibility methods to publish beside `gerber_jones`, which always runs."""
    k: float | None = Field(default=None, ge=0, lt=1e20)
    """Boor's K for `gerber_jones`, in units of used premium, which is otherwise fitted to the
    line."""
    b: float = Field(default=0.0, ge=0, lt=1e20)
    """Boor's B for `gerber_jones`: the part of the process variance that size does not reduce, over
    the drift variance."""
    severity_cv: float | None = Field(default=None, ge=0, le=100)
    """The coefficient of variation of one claim's size after any cap, which `structural` needs."""
    count_dispersion: float = Field(default=1.0, ge=0, le=1e6)
    """The variance of the claim count over its mean for `structural`, where 1 is Poisson."""
    # Bounded, so that 5 written for 5% is refused.
    development_cv: float = Field(default=0.0, ge=0, lt=1)
    """The coefficient of variation that uncertain development adds to a loss ratio, for
    `structural`."""
    drift: float | None = Field(default=None, gt=0, lt=1)
    """The drift variance per origin period for `larger_database` (0.0009 is steps of 3%), which is
    otherwise measured on the line's total."""
    full_credibility_claims: float = Field(default=1082.0, gt=0, lt=1e20)
    """The number of claims that earns full credibility under `square_root`."""
    full_credibility_premium: float | None = Field(default=None, gt=0, lt=1e20)
    """The used premium that earns full credibility under `square_root`, in place of the standard in
    claims."""
