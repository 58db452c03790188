"""The order of the close, written once for the flow and for the in-process call."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from capecod.book import Basis, Key, Segment
from capecod.config.model import Config
from capecod.results.rows import Rows
from capecod.steps.benchmark import fit_benchmarks
from capecod.steps.current_level import current_level
from capecod.steps.jobs import Job, Runner
from capecod.steps.pattern import Pattern, fit_patterns
from capecod.steps.pooling import LineFit, experience_of, fit_loss_ratios
from capecod.steps.reserve import reserve
from capecod.steps.smooth import Experience


@dataclass(frozen=True)
class Failure:
    step: str
    error: str


@dataclass
class Computed:
    """What the steps have given so far."""

    failures: dict[Key, Failure]
    fits: dict[str, LineFit]
    rows: list[tuple[Key, str, Rows]] = field(default_factory=list)


def compute(
    segments: Sequence[Segment],
    config: Config,
    runner: Runner,
    failures: Mapping[Key, Failure],
    fits: Mapping[str, LineFit],
) -> Computed:
    """Take segments from triangles to reserves.

    `failures` have already failed. A line in `fits` keeps those pooled fits and is not refitted.
    """
    done = Computed(dict(failures), dict(fits))
    settings = config.settings_for

    def live() -> list[Segment]:
        return [segment for segment in segments if segment.key not in done.failures]

    def unfitted() -> dict[Key, list[Segment]]:
        lines = defaultdict(list)
        for segment in live():
            if segment.key.line not in fits:
                lines[Key(segment.key.line)].append(segment)
        return lines

    def run(step: str, planned: Iterable[Job]) -> dict[Key, Any]:
        jobs, values = list(planned), {}
        for job, outcome in zip(jobs, runner(step, jobs), strict=True):
            if outcome.error is None:
                values[job.key] = outcome.value
                done.rows.append((job.key, step, outcome.rows))
            elif job.key.segment is not None:
                done.failures[job.key] = Failure(step, outcome.error)
            else:
                cause = Failure(step, f"The {step} step of line {job.key} failed. {outcome.error}")
                done.failures |= {s.key: cause for s in live() if s.key.line == job.key.line}
        return values

    benchmarks = {Key(line): fit.benchmarks for line, fit in fits.items()} | run(
        "benchmark",
        (Job(line, fit_benchmarks, (own, settings(line))) for line, own in unfitted().items()),
    )
    patterns: dict[Key, dict[Basis, Pattern]] = run(
        "pattern",
        (
            Job(s.key, fit_patterns, (s, benchmarks[Key(s.key.line)], settings(s.key)))
            for s in live()
        ),
    )

    def experience(own: list[Segment]) -> list[dict[Basis, Experience]]:
        return [
            experience_of(s, patterns[s.key], current_level(s, settings(s.key).trend)) for s in own
        ]

    pooled = run(
        "smooth",
        (
            Job(line, fit_loss_ratios, (experience(own), settings(line), config.seed))
            for line, own in unfitted().items()
        ),
    )
    done.fits |= {line.line: LineFit(benchmarks[line], *found) for line, found in pooled.items()}
    run(
        "reserve",
        (
            Job(
                s.key,
                reserve,
                (s, patterns[s.key], done.fits[s.key.line], settings(s.key), config.seed),
            )
            for s in live()
        ),
    )
    # What failed leaves no rows, so that a re-run can add them all.
    done.rows = [r for r in done.rows if r[0] not in done.failures and r[0].line in done.fits]
    return done
