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
    criterion: Literal["likelihood", "least_squares"] = "likelihood"
    form: Literal["ldf", "cape_cod"] = "ldf"
    pattern: Literal["link_ratios", "blend", "own", "benchmark"] = "link_ratios"
    diagonal_decay: float = Field(default=0.8, gt=0.1, le=1)
    settlement_drift: bool = True
    common_ultimate: bool = True
    expected_curve: bool = False
    compare_curves: bool = False
    held_out_diagonals: int = Field(default=3, ge=1, le=120)
    truncation_age: int | None = Field(default=None, gt=0, le=2400)


class GivenBenchmark(Section):
    """A curve's shape and scale, or ages with factors of one kind."""

    shape: Positive | None = None
    scale: Positive | None = None
    ages: tuple[Annotated[int, Field(gt=0, le=2400)], ...] | None = None
    age_to_age: tuple[Positive, ...] | None = None
    to_ultimate: tuple[Positive, ...] | None = None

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
    folds: int = Field(default=5, ge=2, le=1000)
    cohorts: Annotated[
        Annotated[int, Field(ge=1, le=20)] | dict[str, Annotated[str, Field(min_length=1)]],
        either('a number from 1 to 20, or a table of segment = "cohort"'),
    ] = 1
