"""A segment's loss ratios and their weights, as the smoothing and credibility steps take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from capecod.arrays import Floats, Months
from capecod.book import Basis, Key, Segment
from capecod.config.settings import Settings
from capecod.loss_ratios.kalman import informative
from capecod.steps.current_level import current_level
from capecod.steps.pattern import Pattern


@dataclass(frozen=True, eq=False)
class Experience:
    """One segment's chain-ladder loss ratios on one basis, for consecutive origins.

    Where an origin holds no information, `used_premium` is 0 and `observed` is NaN.
    """

    key: Key
    origins: Months
    observed: Floats
    used_premium: Floats

    @property
    def informs(self) -> bool:
        """Whether any origin holds information."""
        return bool(informative(self.observed, self.used_premium)[1].any())


def experience_of(
    segment: Segment, patterns: Mapping[Basis, Pattern], settings: Settings
) -> dict[Basis, Experience]:
    """The segment's chain-ladder loss ratios and their weights, both at current level."""
    level = current_level(segment, settings.trend)
    return {
        basis: Experience(
            segment.key,
            segment.origins,
            pattern.observed * level.loss / level.premium,
            pattern.used_premium * level.premium,
        )
        for basis, pattern in patterns.items()
    }


def in_order(experience: Sequence[Experience]) -> list[Experience]:
    """The segments that hold information, sorted so that sums do not depend on their arrival."""
    informing = (each for each in experience if each.informs)
    return sorted(informing, key=lambda each: (each.key.line, each.key.segment or ""))
