"""The bookkeeping of a close: which jobs a step needs, what has failed, and which fits are kept."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, overload

from capecod.book import BOOK, Basis, Grid, Key, Segment
from capecod.close.jobs import Failure, Job, Runner
from capecod.config.model import Config
from capecod.config.settings import RunSettings as Settings
from capecod.judgement import Pair
from capecod.results.assemble import Results
from capecod.results.rows import Rows
from capecod.steps.indications.indication import LineCredibility
from capecod.steps.patterns.benchmark import LineBenchmark
from capecod.steps.pooling import LineFit
from capecod.steps.seasons import LineSeason
from capecod.steps.smoothing.smooth import PoolFit

A = TypeVar("A")
B = TypeVar("B")
C = TypeVar("C")
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Done(Generic[T]):
    """A result for each segment or for each line, and the steps that gave it."""

    steps: tuple[str, ...]
    values: dict[Key, T]

    def __getitem__(self, key: Key) -> T:
        """A segment's own, or else its line's."""
        return self.values[key if key in self.values else Key(key.line)]


class Work:
    """Runs each step for the segments that have not failed, and collects the rows.

    A step's function takes its inputs, then the settings, then the rows to fill. `failures` have
    failed already. A line in `fits` keeps those pooled fits and is not fitted again.
    """

    def __init__(
        self,
        segments: Sequence[Segment],
        config: Config,
        runner: Runner,
        failures: Mapping[Key, Failure],
        fits: Mapping[str, LineFit],
    ) -> None:
        self.segments = Done(("extract",), {segment.key: segment for segment in segments})
        self.grids = Done(("extract",), {segment.key: segment.grid for segment in segments})
        self.config, self.failures, self.fits = config, dict(failures), dict(fits)
        self.results, self._runner = Results(), runner

    @overload
    def by_segment(
        self, step: str, function: Callable[[A, B, Settings, Rows], T], a: Done[A], b: Done[B], /
    ) -> Done[T]: ...
    @overload
    def by_segment(
        self,
        step: str,
        function: Callable[[A, B, C, Settings, Rows], T],
        a: Done[A],
        b: Done[B],
        c: Done[C],
        /,
    ) -> Done[T]: ...
    def by_segment(self, step: str, function: Callable[..., T], *inputs: Done[Any]) -> Done[T]:
        jobs = [
            Job(key, function, (*(each[key] for each in inputs), self.config.settings_for(key)))
            for key in self._live()
        ]
        return Done((step,), self._run(step, jobs, inputs))

    @overload
    def by_line(
        self, step: str, function: Callable[[list[A], Settings, Rows], T], a: Done[A], /
    ) -> Done[T]: ...
    @overload
    def by_line(
        self,
        step: str,
        function: Callable[[list[A], list[B], Settings, Rows], T],
        a: Done[A],
        b: Done[B],
        /,
    ) -> Done[T]: ...
    def by_line(self, step: str, function: Callable[..., T], *inputs: Done[Any]) -> Done[T]:
        jobs = []
        for line, keys in self._to_fit().items():
            own = ([each[key] for key in keys] for each in inputs)
            jobs.append(Job(line, function, (*own, self.config.settings_for(line))))
        return Done((step,), self._kept(step) | self._run(step, jobs, inputs))

    def by_pool(
        self, step: str, function: Callable[[list[A], Settings, Rows], T], a: Done[A]
    ) -> Done[T]:
        """One fit for each `kalman.pool` of lines. A line that joins a fitted pool takes it."""
        values, to_fit, members = self._kept(step), self._to_fit(), defaultdict(list)
        fitted = {self.config.pool_of(line.line): value for line, value in values.items()}
        for line in sorted(to_fit):
            if (pool := self.config.pool_of(line.line)) in fitted:
                values[line] = fitted[pool]
            else:
                members[pool].append(line)
        jobs = []
        for lines in members.values():
            names = tuple(line.line for line in lines)
            own = [a[key] for line in lines for key in to_fit[line]]
            arguments = own, self.config.settings_for(lines[0])
            jobs.append(Job(Key(" + ".join(names)), function, arguments, names))
        return Done((step,), values | self._run(step, jobs, [a]))

    def by_book(
        self, step: str, function: Callable[[list[A], Grid, Config, Rows], dict[str, T]], a: Done[A]
    ) -> Done[T | None]:
        """One fit, with a part for each line. A line that joins a fitted book borrows a part."""
        to_fit = self._to_fit()
        if self.fits or not to_fit:
            kept = self._kept(step)
            return Done((step,), kept | dict.fromkeys(to_fit, kept[min(kept)] if kept else None))
        keys = [key for own in to_fit.values() for key in own]
        arguments = [a[key] for key in keys], self.grids[keys[0]], self.config
        parts = self._run(step, [Job(BOOK, function, arguments)], [a]).get(BOOK, {})
        return Done((step,), {line: parts.get(line.line) for line in to_fit})

    def for_the_fits(
        self, function: Callable[[A, B, Settings], T], a: Done[A], b: Done[B]
    ) -> Done[T]:
        """Something too quick for a task, for each segment of the lines that are to be fitted."""
        keys = (key for own in self._to_fit().values() for key in own)
        values = {key: function(a[key], b[key], self.config.settings_for(key)) for key in keys}
        return Done(b.steps, values)

    def keep_fits(
        self,
        seasons: Done[LineSeason],
        benchmarks: Done[Pair[LineBenchmark]],
        pools: Done[dict[Basis, Pair[PoolFit]]],
        credibility: Done[dict[Basis, LineCredibility]],
        methods: Sequence[Done[Any]],
    ) -> Done[LineFit]:
        """Gather each line's fits, for its segments now and for any re-run."""
        for line in self._to_fit():
            parts = {each.steps[0]: each[line] for each in methods if each[line] is not None}
            self.fits[line.line] = LineFit(
                seasons[line], benchmarks[line], pools[line], credibility[line], parts
            )
        steps = _steps_of([pools, credibility, *methods])
        return Done(steps, {Key(line): fit for line, fit in self.fits.items()})

    def drop_failed(self) -> None:
        """What failed leaves no rows, so that a re-run can add them all."""
        unfitted = {Key(key.line) for key in self.failures if key.line not in self.fits}
        self.results.drop(unfitted | self.failures.keys())

    def _live(self) -> list[Key]:
        return [key for key in self.segments.values if key not in self.failures]

    def _to_fit(self) -> dict[Key, list[Key]]:
        """The lines that have no fits yet, each with its segments that have not failed."""
        lines = defaultdict(list)
        for key in self._live():
            if key.line not in self.fits:
                lines[Key(key.line)].append(key)
        return lines

    def _kept(self, step: str) -> dict[Key, Any]:
        return {Key(line): fit.of_step(step) for line, fit in self.fits.items()}

    def _run(self, step: str, jobs: list[Job], inputs: Sequence[Done[Any]]) -> dict[Key, Any]:
        values, after = {}, _steps_of(inputs)
        jobs = [job._replace(after=after) for job in jobs]
        for job, outcome in zip(jobs, self._runner(step, jobs), strict=True):
            self.results.extend(outcome.packed)
            for owner in job.owners:
                if outcome.error is None:
                    values[owner] = outcome.value
                    self.results.add(owner, step, outcome.rows)
                else:
                    self._fail(owner, job, Failure(step, outcome.error, outcome.traceback))
        return values

    def _fail(self, owner: Key, job: Job, failure: Failure) -> None:
        """A line's failure fails its segments. That of a fit to the book fails none."""
        step, error = failure.step, failure.error
        if owner.segment is not None:
            self.failures[owner] = failure
        elif owner == BOOK:
            rows = Rows()
            message = f"The {step} step failed, and the other methods stand. {error}"
            rows.finding("warning", f"{step}_failed", message)
            self.results.add(BOOK, step, rows)
        else:
            failure = failure._replace(error=f"The {step} step of line {job.key} failed. {error}")
            self.failures |= {key: failure for key in self._live() if key.line == owner.line}


def _steps_of(inputs: Sequence[Done[Any]]) -> tuple[str, ...]:
    return tuple(step for each in inputs for step in each.steps)
