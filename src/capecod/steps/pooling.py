"""What a line's segments share, which a run keeps so that a re-run can use it again."""

from dataclasses import dataclass, field

from capecod.book import Basis
from capecod.judgement import Pair
from capecod.steps.indications.indication import LineCredibility
from capecod.steps.patterns.benchmark import LineBenchmark
from capecod.steps.seasons import LineSeason
from capecod.steps.smoothing.rssm import RssmFit
from capecod.steps.smoothing.smooth import PoolFit


@dataclass(frozen=True)
class LineFit:
    season: LineSeason
    benchmarks: Pair[LineBenchmark]
    pools: dict[Basis, PoolFit]
    credibility: dict[Basis, LineCredibility]
    rssm: dict[Basis, RssmFit] = field(default_factory=dict)
