"""A segment's loss ratios and their weights, as the smoothing and credibility steps take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from capecod.arrays import Flags, Floats, Months
from capecod.book import Basis, Key, Segment
from capecod.config.settings import Settings
from capecod.judgement import Pair
from capecod.loss_ratios.kalman import informative
from capecod.steps.patterns.pattern import Pattern
from capecod.steps.smoothing.current_level import current_level
from capecod.steps.smoothing.kalman_counts import Counts, counts_of
from capecod.steps.smoothing.kalman_variables import variables_of


@dataclass(frozen=True, eq=False)
class Experience:
    """One segment's chain-ladder loss ratios on one basis, for consecutive origins.

    Where an origin holds no information, `used_premium` is 0 and `observed` is NaN.
    """

    key: Key
    origins: Months
    observed: Floats
    used_premium: Floats
    counts: Counts | None = None  # None unless the filter is set to use them, and can
    counts_lacking: str | None = None  # why it cannot
    variables: Mapping[str, Floats] = field(default_factory=dict)
    variables_lacking: Mapping[str, str] = field(default_factory=dict)
    excluded: Flags | None = None  # the origins that judgement excludes, if there are any
    unpooled: Flags | None = None  # those and the ones with events, which a judged pool leaves out
    season: Floats | float = 1.0  # what has been taken out of `observed`
    is_exposure: bool = False  # if so, `observed` are loss costs, which have no natural scale
    predictors: Mapping[str, Floats] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)

    @property
    def exclusions(self) -> list[str]:
        origins = self.origins[self.unpooled] if self.unpooled is not None else ()
        return [f"{self.key}/{origin}" for origin in origins]

    def judged(self) -> "Experience":
        """The same with no weight on the excluded origins."""
        if self.excluded is None:
            return self
        unknown, kept = np.where(self.excluded, np.nan, 1.0), ~self.excluded
        counts = self.counts and Counts(
            self.counts.used_premium * kept, self.counts.frequency * unknown
        )
        return replace(
            self,
            observed=self.observed * unknown,
            used_premium=self.used_premium * kept,
            counts=counts,
        )

    @property
    def informs(self) -> bool:
        """Whether any origin holds information."""
        return bool(informative(self.observed, self.used_premium)[1].any())


def experience_of(
    segment: Segment, patterns: Mapping[Basis, Pattern], settings: Settings
) -> dict[Basis, Experience]:
    """The segment's chain-ladder loss ratios and their weights, both at current level."""
    level = current_level(segment, settings.trend)
    kalman, experience = settings.kalman, {}
    variables = variables_of(segment, kalman)
    for basis, pattern in patterns.items():
        observed = pattern.observed * level.loss / level.premium
        counts: tuple[Counts | None, str | None] = None, None
        if kalman.frequency_severity or kalman.weights == "claim_counts":
            counts = counts_of(segment, segment.premium * level.premium, observed)
        used_premium = pattern.used_premium * level.premium
        excluded = segment.judgement.whole_origins("exclude", basis=basis)
        experience[basis] = Experience(
            segment.key,
            segment.origins,
            observed,
            used_premium,
            *counts,
            *variables,
            excluded,
            segment.judgement.whole_origins("exclude", "event", basis=basis),
            level.season,
            segment.is_exposure,
            segment.predictors,
            segment.groups,
        )
    return experience


def pooled_experience(
    segments: Pair[Segment], patterns: Pair[dict[Basis, Pattern]], settings: Settings
) -> dict[Basis, Experience]:
    """What a segment gives its line's fits: indicated ratios, with its exclusions only marked."""
    return experience_of(segments.selected, patterns.indicated, settings)


def in_order(experience: Sequence[Experience]) -> list[Experience]:
    """The segments that hold information, sorted so that sums do not depend on their arrival."""
    informing = (each for each in experience if each.informs)
    return sorted(informing, key=lambda each: (each.key.line, each.key.segment or ""))
