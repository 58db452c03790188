"""The order of the close, written once for the flow and for the in-process call."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from capecod.book import BOOK, Basis, Key, Segment
from capecod.close.jobs import Job, Runner
from capecod.config.model import Config
from capecod.judgement import Pair
from capecod.results.assemble import Results
from capecod.results.rows import Rows
from capecod.steps.indications.indication import fit_credibility
from capecod.steps.large import prepare
from capecod.steps.patterns.benchmark import fit_benchmarks
from capecod.steps.patterns.pattern import Pattern, fit_patterns
from capecod.steps.pooling import LineFit
from capecod.steps.reserves.reserve import reserve
from capecod.steps.seasons import fit_line_season
from capecod.steps.smoothing.experience import Experience, experience_of
from capecod.steps.smoothing.rssm import fit_rssm
from capecod.steps.smoothing.smooth import fit_pools


@dataclass(frozen=True)
class Failure:
    step: str
    error: str


@dataclass
class Computed:
    """What the steps have given so far."""

    failures: dict[Key, Failure]
    fits: dict[str, LineFit]
    results: Results = field(default_factory=Results)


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
            for owner in job.owners:
                if outcome.error is None:
                    values[owner] = outcome.value
                    done.results.add(owner, step, outcome.rows)
                elif owner.segment is not None:
                    done.failures[owner] = Failure(step, outcome.error)
                elif owner == BOOK:
                    rows = Rows()
                    message = (
                        f"The {step} step failed, and the other methods stand. {outcome.error}"
                    )
                    rows.finding("warning", f"{step}_failed", message)
                    done.results.add(BOOK, step, rows)
                else:
                    error = f"The {step} step of line {job.key} failed. {outcome.error}"
                    failed = [s.key for s in live() if s.key.line == owner.line]
                    done.failures |= dict.fromkeys(failed, Failure(step, error))
        return values

    seasons = {Key(line): fit.season for line, fit in fits.items()} | run(
        "season",
        (Job(line, fit_line_season, (own, settings(line))) for line, own in unfitted().items()),
    )
    prepared = run(
        "prepare",
        (Job(s.key, prepare, (s, seasons[Key(s.key.line)], settings(s.key))) for s in live()),
    )
    benchmarks = {Key(line): fit.benchmarks for line, fit in fits.items()} | run(
        "benchmark",
        (
            Job(line, fit_benchmarks, ([prepared[s.key] for s in own], settings(line)))
            for line, own in unfitted().items()
        ),
    )
    patterns: dict[Key, Pair[dict[Basis, Pattern]]] = run(
        "pattern",
        (
            Job(
                s.key,
                partial(fit_patterns, seed=config.seed),
                (prepared[s.key], benchmarks[Key(s.key.line)], settings(s.key)),
            )
            for s in live()
        ),
    )

    experience = {
        s.key: experience_of(prepared[s.key].selected, patterns[s.key].indicated, settings(s.key))
        for own in unfitted().values()
        for s in own
    }

    def of(lines: Iterable[Key]) -> list[dict[Basis, Experience]]:
        return [experience[s.key] for line in lines for s in unfitted()[line]]

    # A line that joins a pool which is already fitted takes that fit.
    fitted = {config.pool_of(line): fit.pools for line, fit in fits.items()}
    pools = {
        line: fitted[name] for line in unfitted() if (name := config.pool_of(line.line)) in fitted
    }
    members = defaultdict(list)
    for line in sorted(unfitted().keys() - pools.keys()):
        members[config.pool_of(line.line)].append(line)
    pools |= run(
        "smooth",
        (
            Job(
                Key(" + ".join(names)),
                fit_pools,
                (of(lines), settings(lines[0]), config.seed),
                names,
            )
            for lines in members.values()
            if (names := tuple(line.line for line in lines))
        ),
    )
    credibility = run(
        "credibility",
        (
            Job(line, fit_credibility, (own, of([line]), settings(line)))
            for line, own in unfitted().items()
        ),
    )
    # The book is fitted once, so a line that joins later takes the book's part of that fit.
    joined = next((fit.rssm for _, fit in sorted(fits.items())), {})
    rssm = {}
    if config.rssm.enabled and credibility and not fits:
        arguments = of(credibility), segments[0].grid, config.rssm, config.seed
        rssm = run("rssm", [Job(BOOK, fit_rssm, arguments)]).get(BOOK, {})
    done.fits |= {
        line.line: LineFit(
            seasons[line], benchmarks[line], pools[line], found, rssm.get(line.line, joined)
        )
        for line, found in credibility.items()
    }
    run(
        "reserve",
        (
            Job(
                s.key,
                reserve,
                (
                    prepared[s.key],
                    patterns[s.key],
                    done.fits[s.key.line],
                    settings(s.key),
                    config.seed,
                ),
            )
            for s in live()
        ),
    )
    # What failed leaves no rows, so that a re-run can add them all.
    unfit = {Key(key.line) for key in done.failures if key.line not in done.fits}
    done.results.drop(unfit | done.failures.keys())
    return done
