"""The order of the close, written once for the flow and for the in-process call."""

from capecod.close.work import Work
from capecod.steps.indications.indication import fit_credibility
from capecod.steps.patterns.benchmark import fit_benchmarks
from capecod.steps.patterns.pattern import fit_patterns
from capecod.steps.prepare import prepare
from capecod.steps.reserves.reserve import reserve
from capecod.steps.seasons import fit_line_season
from capecod.steps.smoothing.experience import pooled_experience
from capecod.steps.smoothing.smooth import fit_pools


def compute(work: Work) -> None:
    """Take the extract's triangles and premiums to reserves."""
    # Take out what would distort the fits: seasons, known events and large movements.
    seasons = work.by_line("season", fit_line_season, work.segments)
    segments = work.by_segment("prepare", prepare, work.segments, seasons)

    # Blend each segment's development with its line's benchmark curve. That gives used premium.
    benchmarks = work.by_line("benchmark", fit_benchmarks, segments)
    patterns = work.by_segment("pattern", fit_patterns, segments, benchmarks)
    experience = work.for_the_fits(pooled_experience, segments, patterns)

    # Fit what the loss ratios share: the Kalman filter, credibility, and any method's own fit.
    pools = work.by_pool("smooth", fit_pools, experience)
    credibility = work.by_line("credibility", fit_credibility, work.grids, experience)
    methods = [work.by_book(method, fit, experience) for method, fit in work.config.pooled_fits()]
    fits = work.keep_fits(seasons, benchmarks, pools, credibility, methods)

    # Estimate by every method, select the ultimates, and project the payments.
    work.by_segment("reserve", reserve, segments, patterns, fits)
