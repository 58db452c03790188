"""The whole config, and the settings that it gives each line and segment."""

from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from typing import Any, Self

from pydantic import field_serializer, model_validator

from capecod.book import Key
from capecod.config.compute import Compute
from capecod.config.inflation import Inflation
from capecod.config.rssm import Rssm
from capecod.config.sensitivities import SCENARIOS, Sensitivities
from capecod.config.settings import METHOD_KEYS, RiskAdjustment, RunSettings, Settings, is_pooled
from capecod.config.sources import (
    Calendar,
    Currencies,
    Groups,
    JudgementSource,
    Losses,
    PaidExpenses,
    Predictors,
    Premiums,
    RateChanges,
)
from capecod.errors import ConfigError
from capecod.methods import load, pooled_fits

HIGHEST_A_PRIORI = 10


class LineSettings(Settings):
    segments: dict[str, Settings] = {}  # noqa: RUF012

    @model_validator(mode="after")
    def _segments_share_pooled_settings(self) -> Self:
        for name, settings in self.segments.items():
            for section, given in _given(settings).items():
                for key in given:
                    if is_pooled(section, key):
                        raise ValueError(
                            f"{section}.{key} is shared by the whole line, so set it for the "
                            f"line and not for segment {name}"
                        )
        return self


class Config(RunSettings):
    losses: Losses
    premiums: Premiums | None = None  # None: premium is a column of the losses
    rate_changes: RateChanges | None = None
    predictors: Predictors | None = None
    currencies: Currencies | None = None
    groups: Groups | None = None
    paid_expenses: PaidExpenses | None = None
    inflation: Inflation = Inflation()
    sensitivities: Sensitivities = Sensitivities()
    judgement: JudgementSource | None = None
    calendar: Calendar
    rssm: Rssm = Rssm()
    risk_adjustment: RiskAdjustment = RiskAdjustment()
    compute: Compute = Compute()
    lines: dict[str, LineSettings] = {}  # noqa: RUF012
    _scenario: str | None = None

    @field_serializer("lines")
    def _overrides_only(self, lines: dict[str, LineSettings]) -> dict[str, Any]:
        # A default written out for a line would override the book's setting when read back.
        return {
            name: line.model_dump(mode="json", exclude_unset=True) for name, line in lines.items()
        }

    @property
    def exposure_name(self) -> str | None:
        """The name of what stands in for premium, if anything does."""
        return self.premiums.exposure if self.premiums else None

    @model_validator(mode="after")
    def _a_priori_are_ratios(self) -> Self:
        segments = (each for line in self.lines.values() for each in line.segments.values())
        layers: list[Settings] = [self, *self.lines.values(), *segments]
        for settings in layers:
            if doubt := self.doubt_of(settings.estimates.a_priori):
                raise ValueError(f"estimates.a_priori {doubt}")
        return self

    @model_validator(mode="after")
    def _one_term_for_an_underwriting_line(self) -> Self:
        for line, settings in self.lines.items():
            term = self.settings_for(Key(line)).policy_months
            for segment in settings.segments:
                if self.settings_for(Key(line, segment)).policy_months != term:
                    raise ValueError(
                        f"the underwriting periods of line {line} share one pattern, so set "
                        f"on_level.policy_months for the line and not for segment {segment}"
                    )
        return self

    @model_validator(mode="after")
    def _rssm_has_its_inputs(self) -> Self:
        if self.rssm.seasons and self.calendar.origin == "year":
            raise ValueError("rssm.seasons needs origins that are shorter than a year")
        for name in set(self.rssm.predictors) - set(
            self.predictors.variables if self.predictors else ()
        ):
            raise ValueError(
                f"rssm.predictors has '{name}', so list it in predictors.variables too"
            )
        return self

    def doubt_of(self, a_priori: float | None) -> str | None:
        """A loss ratio is bounded, so that 65 written for 65% is refused. A loss cost is not."""
        if self.exposure_name or (a_priori or 0) <= HIGHEST_A_PRIORI:
            return None
        return f"should be less than or equal to {HIGHEST_A_PRIORI}: write 65% as 0.65"

    def under(self, scenario: str) -> Self:
        """The same config, with one of the sensitivities' changes made to every segment."""
        changed = self.model_copy()
        changed._scenario = scenario
        return changed

    def settings_for(self, key: Key) -> RunSettings:
        """The book's settings, overridden by the line's and then by the segment's."""
        settings = self._layered(key)
        if not self._scenario:
            return settings
        changes = SCENARIOS[self._scenario].changes(settings).items()
        return settings.model_copy(
            update={name: getattr(settings, name).model_copy(update=new) for name, new in changes}
        )

    def _layered(self, key: Key) -> RunSettings:
        line = self.lines.get(key.line)
        if line is None:
            return self
        merged = _given(self)
        for layer in (line, line.segments.get(key.segment or "", Settings())):
            for section, given in _given(layer).items():
                merged[section] = merged.get(section, {}) | given
        return RunSettings.model_validate(merged | {"seed": self.seed})

    def pool_of(self, line: str) -> tuple[str | None, str | None]:
        """Lines with one `kalman.pool` are smoothed together, and any other by itself."""
        name = self.settings_for(Key(line)).kalman.pool
        return (name, None) if name else (None, line)

    def pooled_fits(self) -> list[tuple[str, Callable[..., Any]]]:
        """Each method whose pooled fit is switched on, with that function."""
        return [
            (method, load(function))
            for method, function in pooled_fits().items()
            if not hasattr(self, method) or getattr(self, method).enabled
        ]

    def check_names(self, keys: Collection[Key]) -> None:
        """Refuse settings for a line or segment that the data lack: they would do nothing."""
        lines = {key.line for key in keys}
        self._check_pools(lines)
        for line, settings in self.lines.items():
            if line not in lines:
                raise ConfigError(
                    f"The config has settings for line '{line}', which the data do not hold by "
                    f"the as-of date.{suggest(line, lines)} Correct or remove them."
                )
            segments = {str(key.segment) for key in keys if key.line == line}
            for segment in sorted(settings.segments.keys() - segments):
                raise ConfigError(
                    f"The config has settings for segment '{segment}', which line '{line}' does "
                    f"not hold by the as-of date.{suggest(segment, segments)} "
                    "Correct or remove them."
                )

    def _check_pools(self, lines: Iterable[str]) -> None:
        firsts: dict[object, str] = {}
        for line in sorted(lines):
            first = firsts.setdefault(self.pool_of(line), line)
            one, other = (dict(self.settings_for(Key(name)).kalman) for name in (first, line))
            for key in one:
                if one[key] != other[key] and is_pooled("kalman", key):
                    raise ConfigError(
                        f"Lines '{first}' and '{line}' share the pool '{one['pool']}' but differ "
                        f"in kalman.{key}. Give them the same value."
                    )


def _given(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(include=METHOD_KEYS, exclude_unset=True)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest choice, or nothing if none is near."""
    folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""
