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
    k: float | None = Field(default=None, ge=0, lt=1e20)
    b: float = Field(default=0.0, ge=0, lt=1e20)
    severity_cv: float | None = Field(default=None, ge=0, le=100)
    count_dispersion: float = Field(default=1.0, ge=0, le=1e6)
    # Bounded, so that 5 written for 5% is refused.
    development_cv: float = Field(default=0.0, ge=0, lt=1)
    drift: float | None = Field(default=None, gt=0, lt=1)
    full_credibility_claims: float = Field(default=1082.0, gt=0, lt=1e20)
    full_credibility_premium: float | None = Field(default=None, gt=0, lt=1e20)
