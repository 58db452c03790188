"""Settings of the patterns and their benchmarks."""

from itertools import accumulate
from operator import mul
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from capecod.config.section import Section

Positive = Annotated[float, Field(gt=0)]


def either(choices: str) -> WrapValidator:
    """One message for a setting that has two forms, in place of one for each."""

    def check(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"it should be {choices}, not {value!r}") from None

    return WrapValidator(check)


class Development(Section):
    per_segment = (
        "curve",
        "criterion",
        "form",
        "pattern",
        "common_ultimate",
        "expected_curve",
        "compare_curves",
        "held_out_diagonals",
    )

    curve: Literal["weibull", "loglogistic", "gompertz", "spline", "isotonic", "best"] = "weibull"
    """The growth curve that is fitted to a segment's own losses, where `"best"` picks the one that
    best predicts its latest diagonals."""
    criterion: Literal["likelihood", "least_squares"] = "likelihood"
    """How a Weibull, log-logistic or Gompertz curve is fitted to a segment's own losses."""
    form: Literal["ldf", "cape_cod"] = "ldf"
    """Whether a segment's own and blended curves give each origin its own ultimate (`"ldf"`) or all
    origins one loss ratio (`"cape_cod"`)."""
    pattern: Literal["link_ratios", "blend", "own", "benchmark"] = "link_ratios"
    """The pattern that the reserve uses: the blended link ratios, or else the blended, own or
    benchmark growth curve."""
    diagonal_decay: float = Field(default=0.8, gt=0.1, le=1)
    """The weight of a link ratio relative to one that is a year newer, so that 1 weights all
    diagonals alike."""
    settlement_drift: bool = True
    """Whether paid factors may drift from origin to origin, as they do when claims settle steadily
    faster or slower."""
    common_ultimate: bool = True
    """Whether the paid and reported tails are adjusted so that both lead to the same ultimate."""
    expected_curve: bool = False
    """Whether a segment's own curve is averaged over the uncertainty in its parameters."""
    compare_curves: bool = False
    """Whether every growth curve is scored on held-out diagonals, and the scores published in
    `curve_comparison`."""
    held_out_diagonals: int = Field(default=3, ge=1, le=120)
    """How many of the latest diagonals are predicted when growth curves are compared."""
    truncation_age: int | None = Field(default=None, gt=0, le=2400)
    """The age in months at which development ends, which is otherwise 120 months past the line's
    oldest age and at least 240."""


class GivenBenchmark(Section):
    """A curve's shape and scale, or ages with factors of one kind."""

    shape: Positive | None = None
    """The shape of a benchmark curve (Clark's ω), to be given with `scale`."""
    scale: Positive | None = None
    """The scale of a benchmark curve in months (Clark's θ), to be given with `shape`."""
    ages: tuple[Annotated[int, Field(gt=0, le=2400)], ...] | None = None
    """The ages in months of a table of factors, to be given with `age_to_age` or `to_ultimate`."""
    age_to_age: tuple[Positive, ...] | None = None
    """The factor from each of `ages` to the next, of which the last is the tail."""
    to_ultimate: tuple[Positive, ...] | None = None
    """The factor from each of `ages` to ultimate."""

    @property
    def factors(self) -> tuple[float, ...]:
        """The factors to ultimate, however they were given."""
        return self.to_ultimate or tuple(accumulate((self.age_to_age or ())[::-1], mul))[::-1]

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        given = {name for name, value in self if value is not None}
        if given not in ({"shape", "scale"}, {"ages", "age_to_age"}, {"ages", "to_ultimate"}):
            raise ValueError("give shape and scale, or ages with either age_to_age or to_ultimate")
        if self.ages is not None:
            from capecod.development.factors import check_factors  # loads numba

            check_factors(self.ages, self.factors)
        return self


class BenchmarkSettings(Section):
    per_segment = ()

    paid: GivenBenchmark | None = None
    reported: GivenBenchmark | None = None
    alpha: Annotated[
        Positive | Literal["k_fold", "leave_one_out", "time_split"],
        either('a positive number, "k_fold", "leave_one_out" or "time_split"'),
    ] = "k_fold"
    """How closely segments follow the benchmark curve, as a positive number (larger is closer) or
    as the kind of cross-validation that finds it."""
    folds: int = Field(default=5, ge=2, le=1000)
    """The number of folds when `alpha` is `"k_fold"`."""
    cohorts: Annotated[
        Annotated[int, Field(ge=1, le=20)] | dict[str, Annotated[str, Field(min_length=1)]],
        either('a number from 1 to 20, or a table of segment = "cohort"'),
    ] = 1
    """How many cohorts of similar speed to find among a line's segments (1 to 20), or a table that
    names each segment's cohort."""
