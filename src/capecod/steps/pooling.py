"""What a line's segments share, which a run keeps so that a re-run can use it again."""

from dataclasses import dataclass
from typing import Annotated, Any, get_args, get_type_hints

from pydantic import AfterValidator, TypeAdapter

from capecod.book import Basis
from capecod.judgement import Pair
from capecod.methods import load, pooled_fits
from capecod.steps.indications.indication import LineCredibility
from capecod.steps.patterns.benchmark import LineBenchmark
from capecod.steps.seasons import LineSeason
from capecod.steps.smoothing.smooth import PoolFit


def _typed(stored: dict[str, Any]) -> dict[str, Any]:
    """Read each method's part as the type that its fit declares for a line."""
    types = {
        name: get_args(get_type_hints(load(function))["return"])[1]
        for name, function in pooled_fits().items()
    }
    return {name: TypeAdapter(types[name]).validate_python(part) for name, part in stored.items()}


@dataclass(frozen=True)
class LineFit:
    season: LineSeason
    benchmarks: Pair[LineBenchmark]
    pools: dict[Basis, Pair[PoolFit]]
    credibility: dict[Basis, LineCredibility]
    methods: Annotated[dict[str, Any], AfterValidator(_typed)]  # its part of each one's pooled fit

    def of_step(self, step: str) -> Any:
        """What that step gave the line, or None if it gave nothing."""
        fits = {
            "season": self.season,
            "benchmark": self.benchmarks,
            "smooth": self.pools,
            "credibility": self.credibility,
        }
        return (fits | self.methods).get(step)
