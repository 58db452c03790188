"""Settings of the methods. Each holds for the book unless a line or a segment overrides it."""

from typing import Any, Literal

from pydantic import Field

from capecod.config.credibility import Credibility
from capecod.config.development import BenchmarkSettings, Development
from capecod.config.kalman import Kalman
from capecod.config.section import Section

Method = Literal[
    "kalman_cape_cod",
    "chain_ladder",
    "cape_cod",
    "clark_ldf",
    "clark_cape_cod",
    "decay_cape_cod",
    "bornhuetter_ferguson",
    "benktander",
    "rssm",
]


class OnLevel(Section):
    policy_months: float = Field(default=12.0, gt=0, le=600)


class Trend(Section):
    # Bounded, so that 4 written for 4% is refused.
    loss: float = Field(default=0.0, gt=-1, lt=1)
    premium: float = Field(default=0.0, gt=-1, lt=1)


class LargeLosses(Section):
    per_segment = ()

    cap: float | None = Field(default=None, gt=0, lt=1e20)
    load: float | None = Field(default=None, ge=0)


class Estimates(Section):
    # Bounded, so that 65 written for 65% is refused.
    a_priori: float | None = Field(default=None, ge=0, le=10)
    decay: float = Field(default=0.75, ge=0, le=1)


class Selection(Section):
    method: Method = "kalman_cape_cod"
    paid_weight: float | None = Field(default=None, ge=0, le=1)  # None: by precision


class Settings(Section):
    """Everything that one line or segment is computed with."""

    on_level: OnLevel = OnLevel()
    trend: Trend = Trend()
    large_losses: LargeLosses = LargeLosses()
    development: Development = Development()
    benchmark: BenchmarkSettings = BenchmarkSettings()
    kalman: Kalman = Kalman()
    credibility: Credibility = Credibility()
    estimates: Estimates = Estimates()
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
    own = Settings.model_fields[section].default.per_segment
    return own is not None and key not in own
