"""Settings of the patterns and their benchmarks."""

from typing import Literal

from pydantic import Field

from capecod.config.section import Section


class Development(Section):
    per_segment = ("curve", "form", "pattern")

    curve: Literal["weibull", "loglogistic"] = "weibull"
    form: Literal["ldf", "cape_cod"] = "ldf"
    pattern: Literal["blend", "own", "benchmark"] = "blend"
    truncation_age: int | None = Field(default=None, gt=0, le=2400)


class GivenCurve(Section):
    shape: float = Field(gt=0)
    scale: float = Field(gt=0)


class BenchmarkSettings(Section):
    per_segment = ()

    paid: GivenCurve | None = None
    reported: GivenCurve | None = None
    alpha: float = Field(default=10.0, gt=0)
