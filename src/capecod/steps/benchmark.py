"""The benchmark step: one curve for each line and basis, supplied or pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from capecod.book import BASES, Basis, Segment
from capecod.config.settings import Settings
from capecod.development import GrowthCurve, fit_curve
from capecod.results.rows import Rows
from capecod.steps.curve_rows import curve_parameters, note_netting
from capecod.steps.excess import Excess, fit_excess
from capecod.triangle import Triangle, stack

TRUNCATION_AGE = 240
SHORTEST_TAIL = 120
DEFAULT_CURVES = {"paid": GrowthCurve(1.0, 24.0), "reported": GrowthCurve(1.0, 12.0)}
# A curve this far along by the oldest age has no tail left to get wrong.
RUN_OFF = 0.999


@dataclass(frozen=True)
class Benchmark:
    """A line's Burr curve on one basis, and the age at which development is taken to end."""

    shape: float
    scale: float
    alpha: float
    truncation_age: int
    excess: Excess | None = None

    @property
    def curve(self) -> GrowthCurve:
        """The benchmark as a curve."""
        return GrowthCurve(self.shape, self.scale, self.alpha)


def fit_benchmarks(
    segments: Sequence[Segment], settings: Settings, rows: Rows
) -> dict[Basis, Benchmark]:
    """Set the benchmark of one line, on each basis that any of its segments has."""
    if not segments:
        return {}
    segments = sorted(segments, key=lambda segment: str(segment.key))  # sums depend on order
    truncation_age = _truncation_age(segments, settings.development.truncation_age, rows)
    benchmarks = {}
    for basis in BASES:
        having = [segment for segment in segments if basis in segment.triangles]
        triangles = [segment.triangles[basis] for segment in having]
        if not triangles:
            continue
        curve = getattr(settings.benchmark, basis) or _pooled(stack(triangles), basis, rows)
        benchmark = Benchmark(curve.shape, curve.scale, settings.benchmark.alpha, truncation_age)
        rows.parameters(
            "benchmark", basis, True, **vars(benchmark.curve), truncation_age=truncation_age
        )
        excess = fit_excess(
            having, basis, benchmark.curve, truncation_age, settings.large_losses, rows
        )
        benchmarks[basis] = replace(benchmark, excess=excess)
    return benchmarks


def _truncation_age(segments: Sequence[Segment], wanted: int | None, rows: Rows) -> int:
    grid = segments[0].grid
    oldest = max(int(segment.ages[0]) for segment in segments)
    earliest = max(oldest, grid.origin_months)
    through = wanted or max(TRUNCATION_AGE, oldest + SHORTEST_TAIL)
    age = int(grid.ages(max(through, earliest))[-1])
    if through < earliest:
        rows.finding(
            "info",
            "truncation_age_raised",
            f"Development runs to {age} months, because development.truncation_age ({wanted}) "
            "would end it before the line's oldest age or within the origin period.",
        )
    return age


def _pooled(triangle: Triangle, basis: Basis, rows: Rows) -> GrowthCurve:
    """The line's Weibull; failing that its scale alone; failing that the default curve."""
    default = DEFAULT_CURVES[basis]
    remedy = f"Supply benchmark.{basis} with a shape and a scale that suit the line."
    for shape in (None, default.shape):
        fit = fit_curve(triangle, shape=shape)
        if fit is None:
            break
        if fit.converged or (shape and _has_run_off(triangle, fit.curve)):
            rows.parameters("pooled", basis, fit.converged, **curve_parameters(fit))
            note_netting([fit], basis, rows)
            if shape:
                rows.finding(
                    "warning",
                    "benchmark_shape_assumed",
                    f"The line's {basis} losses do not fix a curve's shape, so the benchmark "
                    f"takes shape {shape:g} and fits a scale of {fit.curve.scale:.3g} months. "
                    f"{remedy}",
                    basis,
                )
            return fit.curve
    rows.finding(
        "warning",
        "default_benchmark",
        f"No curve can be fitted to the line's {basis} losses, so the benchmark is a default "
        f"with shape {default.shape:g} and scale {default.scale:g} months. {remedy}",
        basis,
    )
    return default


def _has_run_off(triangle: Triangle, curve: GrowthCurve) -> bool:
    """Whether losses were seen to stop: such a fit has no optimum, yet it is the right answer."""
    watched = (triangle.known.sum(axis=1) > 1) & (triangle.latest > 0)
    if not watched.any():
        return False
    oldest = triangle.ages[triangle.latest_column[watched].max()]
    return bool(curve.share_emerged(oldest, triangle.origin_months)[0] > RUN_OFF)
