"""What a line's segments share, which a run keeps so that a re-run can use it again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.results.rows import Rows
from capecod.steps.benchmark import Benchmark
from capecod.steps.current_level import CurrentLevel
from capecod.steps.indication import LineCredibility, fit_line_credibility
from capecod.steps.pattern import Pattern
from capecod.steps.smooth import Experience, PoolFit, fit_pool


@dataclass(frozen=True)
class LineFit:
    benchmarks: dict[Basis, Benchmark]
    pools: dict[Basis, PoolFit]
    credibility: dict[Basis, LineCredibility]


def experience_of(
    segment: Segment, patterns: Mapping[Basis, Pattern], level: CurrentLevel
) -> dict[Basis, Experience]:
    """The segment's chain-ladder loss ratios and their weights, both at current level."""
    return {
        basis: Experience(
            segment.key,
            segment.origins,
            pattern.observed * level.loss / level.premium,
            pattern.used_premium * level.premium,
        )
        for basis, pattern in patterns.items()
    }


def fit_loss_ratios(
    segments: Sequence[Mapping[Basis, Experience]], settings: Settings, seed: int, rows: Rows
) -> tuple[dict[Basis, PoolFit], dict[Basis, LineCredibility]]:
    """Fit the Kalman filter and the credibility constant that the segments share."""
    pools, credibility = {}, {}
    for basis in BASES:
        if experience := [segment[basis] for segment in segments if basis in segment]:
            pools[basis] = fit_pool(experience, basis, settings, seed, rows)
            credibility[basis] = fit_line_credibility(experience, basis, rows)
    return pools, credibility
