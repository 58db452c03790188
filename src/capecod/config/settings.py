"""Settings of the methods. Each holds for the book unless a line or a segment overrides it."""

from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, field_validator

from capecod.config.credibility import Credibility
from capecod.config.development import BenchmarkSettings, Development, either
from capecod.config.kalman import Kalman
from capecod.config.ranges import Ranges
from capecod.config.seasons import Seasons
from capecod.config.section import Section
from capecod.methods import MAIN_METHOD, METHODS


def _declared(name: str) -> str:
    if name not in METHODS:
        raise ValueError(f"'{name}' is not a method. Choose among {', '.join(METHODS)}")
    return name


MethodName = Annotated[str, AfterValidator(_declared)]


class OnLevel(Section):
    policy_months: float = Field(default=12.0, gt=0, le=600)
    """The term of a policy in months, which is used to earn rate changes and to spread the
    accidents of an underwriting period."""


class Exposure(Section):
    per_segment = ()

    origins: Literal["accident", "underwriting", "report"] = "accident"
    """Whether an origin period gathers claims by the date of the accident, of the policy's
    inception or of the claim's report."""


class Expenses(Section):
    per_segment = ("ratio",)

    ratio: float | None = Field(default=None, ge=0, lt=1)
    """The ratio of claims handling expenses to losses, which is otherwise measured from
    `[paid_expenses]` if that is given."""
    method: Literal["classical", "kittel"] = "classical"
    """Whether paid expenses are divided by paid losses (`"classical"`), or by the average of paid
    and reported losses (`"kittel"`)."""
    years: int = Field(default=3, ge=1, le=100)
    """How many of the latest years of paid expenses the ratio is measured over."""


class Trend(Section):
    # Bounded, so that 4 written for 4% is refused.
    loss: float = Field(default=0.0, gt=-1, lt=1)
    """The yearly growth in loss costs, inflation included, where 0.04 is 4%."""
    premium: float = Field(default=0.0, gt=-1, lt=1)
    """The yearly growth in premium at constant rates, where 0.04 is 4%."""


class LargeLosses(Section):
    per_segment = ()

    cap: float | None = Field(default=None, gt=0, lt=1e20)
    """The most that one claim counts for in the fits, which needs a `claim` column in the
    losses."""
    load: float | None = Field(default=None, ge=0)
    """The ultimate losses above the cap per unit of ultimate capped losses, which is otherwise
    measured from the line."""
    set_aside: bool = True
    """Whether unusually large movements in a triangle are found and kept out of the fits."""


class Estimates(Section):
    a_priori: float | None = Field(default=None, ge=0)
    """Your expected loss ratio for `bornhuetter_ferguson` and `benktander`, at current level and
    within any cap, where 0.65 is 65%."""
    decay: float = Field(default=0.75, ge=0, le=1)
    """The factor by which `decay_cape_cod` cuts an origin's weight for each year that it lies
    away."""
    severity_trend: float | None = Field(default=None, gt=-1, lt=1)
    """The yearly trend by which `berquist_sherman` deflates average case reserves, which is
    otherwise that of the average paid on closed claims."""


class Selection(Section):
    method: MethodName = MAIN_METHOD
    """The method whose ultimates are booked in `reserves`."""
    paid_weight: float | None = Field(default=None, ge=0, le=1)
    """The weight of the paid ultimate against the reported one, which is otherwise the weight that
    gives each origin the least variance."""
    measure: Literal["median", "mean"] = "median"
    """Whether each segment books the median or the mean of its range."""
    floor: Literal["paid", "reported"] | None = None
    """The balance below which no origin's ultimate may fall, unless you override that ultimate."""


# Bounded, so that 4 written for 4% is refused.
Rate = Annotated[float, Field(gt=-0.2, lt=1)]
Curve = Annotated[tuple[tuple[Annotated[float, Field(ge=0)], Rate], ...], Field(min_length=1)]


class Discount(Section):
    rate: Annotated[
        Rate | Curve | None, either("a rate such as 0.04, or pairs such as [[1, 0.04], [5, 0.045]]")
    ] = None
    """The yearly effective discount rate, such as `0.04`, or spot rates by term in years, such as
    `[[1, 0.04], [5, 0.045]]`."""

    @field_validator("rate")
    @classmethod
    def _terms_rise(cls, rate: float | Curve | None) -> float | Curve | None:
        if isinstance(rate, tuple) and any(a[0] >= b[0] for a, b in pairwise(rate)):
            raise ValueError("give each term once, from the shortest to the longest")
        return rate

    @property
    def curve(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Terms in years, and their spot rates."""
        points = self.rate if isinstance(self.rate, tuple) else ((0.0, self.rate or 0.0),)
        return tuple(term for term, _ in points), tuple(rate for _, rate in points)

    def factors(self, years: Any) -> Any:
        """The present value of 1 that is due in each of these."""
        import numpy as np  # slow to import, and reading a config does not need it

        return (1 + np.interp(years, *self.curve)) ** -years


class FutureInflation(Section):
    per_segment = ()

    future: Annotated[
        Rate | Annotated[tuple[Rate, ...], Field(min_length=1)] | None,
        either("a rate such as 0.03, or one for each year to come, such as [0.05, 0.04, 0.03]"),
    ] = None
    """The inflation that you expect after the as-of date, as one yearly rate or as a list by year
    whose last rate continues."""

    @property
    def rates(self) -> tuple[float, ...]:
        """For each year after the as-of date. The last goes on."""
        return self.future if isinstance(self.future, tuple) else (self.future or 0.0,)


class Stress(Section):
    """Departures from what the data indicate. The sensitivities are closes with these."""

    inflation: Rate = 0.0
    """Further yearly inflation of future payments, beyond what the pattern or the price index
    implies."""
    a_priori: float = Field(default=0.0, gt=-1, lt=1)
    """An amount that is added to every a priori loss ratio, or the share by which every a priori
    loss cost grows."""
    tail: float = Field(default=1.0, ge=0, le=100)
    """The power to which each tail factor is raised, so that 1.5 turns a tail of 1.10 into about
    1.15."""


class RiskAdjustment(Section):
    confidence: float = Field(default=0.75, ge=0.5, le=0.995)
    """The probability that the provision is enough, which sets the percentile of the range that it
    reaches."""


class Settings(Section):
    """Everything that one line or segment is computed with."""

    exposure: Exposure = Exposure()
    on_level: OnLevel = OnLevel()
    trend: Trend = Trend()
    seasons: Seasons = Seasons()
    large_losses: LargeLosses = LargeLosses()
    development: Development = Development()
    benchmark: BenchmarkSettings = BenchmarkSettings()
    kalman: Kalman = Kalman()
    credibility: Credibility = Credibility()
    estimates: Estimates = Estimates()
    selection: Selection = Selection()
    ranges: Ranges = Ranges()
    discount: Discount = Discount()
    expenses: Expenses = Expenses()
    inflation: FutureInflation = FutureInflation()
    stress: Stress = Stress()

    @property
    def policy_months(self) -> float:
        """How long an origin's accidents run on after its period."""
        return self.on_level.policy_months if self.exposure.origins == "underwriting" else 0.0

    def methods(self) -> dict[str, Any]:
        """These settings alone, without the rest of a config."""
        return self.model_dump(include=METHOD_KEYS)

    def pooled(self) -> dict[str, Any]:
        """Those that the line's shared fits depend on."""
        return {
            f"{section}.{key}": value
            for section, values in self.methods().items()
            for key, value in values.items()
            if is_pooled(section, key)
        } | {"policy_months": self.policy_months}


# The book's [inflation] also names its source, which is no setting of a method.
METHOD_KEYS: dict[str, Any] = dict.fromkeys(Settings.model_fields, True) | {"inflation": {"future"}}


class RunSettings(Settings):
    """The same with the run's seed, which no line or segment can override."""

    seed: int = Field(default=0, ge=0, lt=2**63)
    """The seed of every random draw, so that the same data and settings always give the same
    figures."""


def is_pooled(section: str, key: str) -> bool:
    """Whether a setting is used once for a whole line, so that one segment cannot have its own."""
    own = Settings.model_fields[section].default.per_segment
    return own is not None and key not in own
