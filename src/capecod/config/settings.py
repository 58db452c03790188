"""Settings of the methods. Each holds for the book unless a line or a segment overrides it."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Method = Literal["kalman_cape_cod", "chain_ladder", "cape_cod", "clark_ldf", "clark_cape_cod"]


class Section(BaseModel):
    """A table of the config file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Development(Section):
    curve: Literal["weibull", "loglogistic"] = "weibull"
    form: Literal["ldf", "cape_cod"] = "ldf"
    pattern: Literal["blend", "own", "benchmark"] = "blend"
    truncation_age: int | None = Field(default=None, gt=0, le=2400)


class GivenCurve(Section):
    shape: float = Field(gt=0)
    scale: float = Field(gt=0)


class BenchmarkSettings(Section):
    paid: GivenCurve | None = None
    reported: GivenCurve | None = None
    alpha: float = Field(default=10.0, gt=0)


class Kalman(Section):
    variance_power: float = Field(default=1.67, ge=0, le=2)
    bags: int = Field(default=50, ge=0, le=1000)


class OnLevel(Section):
    policy_months: float = Field(default=12.0, gt=0, le=600)


class Trend(Section):
    # Bounded, so that 4 written for 4% is refused.
    loss: float = Field(default=0.0, gt=-1, lt=1)
    premium: float = Field(default=0.0, gt=-1, lt=1)


class LargeLosses(Section):
    cap: float | None = Field(default=None, gt=0, lt=1e20)
    load: float | None = Field(default=None, ge=0)


class Selection(Section):
    method: Method = "kalman_cape_cod"
    paid_weight: float = Field(default=0.5, ge=0, le=1)


class Settings(Section):
    """Everything that one line or segment is computed with."""

    on_level: OnLevel = OnLevel()
    trend: Trend = Trend()
    large_losses: LargeLosses = LargeLosses()
    development: Development = Development()
    benchmark: BenchmarkSettings = BenchmarkSettings()
    kalman: Kalman = Kalman()
    selection: Selection = Selection()

    def methods(self) -> dict[str, Any]:
        """These settings alone, without the rest of a config."""
        return self.model_dump(include=set(Settings.model_fields))

    def pooled(self) -> dict[str, Any]:
        """Those that the line's shared fits depend on."""
        return {
            f"{section}.{key}": value
            for section, values in self.methods().items()
            for key, value in values.items()
            if is_pooled(section, key)
        }


def is_pooled(section: str, key: str) -> bool:
    """Whether a setting is used once for a whole line, so that one segment cannot have its own."""
    return section in ("benchmark", "kalman", "large_losses") or key == "truncation_age"
