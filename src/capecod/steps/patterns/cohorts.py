"""Cohorts: groups of a line's segments that each have a benchmark of their own."""

from collections.abc import Iterator, Mapping, Sequence

from capecod.book import Basis, Segment
from capecod.config.model import suggest
from capecod.development import GrowthCurve, find_cohorts, fit_curve
from capecod.development.fit import has_run_off
from capecod.results.rows import Finding, Rows
from capecod.triangle import stack


def fit_cohorts(
    segments: Sequence[Segment],
    basis: Basis,
    line: GrowthCurve,
    wanted: int | Mapping[str, str],
    rows: Rows,
) -> tuple[dict[str, str], dict[str, GrowthCurve]]:
    """Each segment's cohort, if it has one, and each cohort's curve, with the line's alpha."""
    triangles = {str(segment.key.segment): segment.triangles[basis] for segment in segments}
    if isinstance(wanted, int):
        numbers = find_cohorts(list(triangles.values()), line, wanted).tolist()
        members = {name: str(n) for name, n in zip(triangles, numbers, strict=True) if n}
        if max(numbers) < wanted:
            rows.finding(
                "info",
                "fewer_cohorts",
                f"Too few segments show the speed of their {basis} losses to form {wanted} "
                f"cohorts, so the line has {max(numbers)}.",
                basis,
            )
    else:
        members = {name: wanted[name] for name in triangles if name in wanted}

    curves = {}
    for cohort in sorted(set(members.values())):
        pooled = stack([triangles[name] for name in members if members[name] == cohort])
        for shape in (None, line.shape):
            fit = fit_curve(pooled, shape=shape)
            if fit and (fit.converged or (shape and has_run_off(pooled, fit.curve))):
                curves[cohort] = GrowthCurve(fit.curve.shape, fit.curve.scale, line.alpha)
                break
        else:
            curves[cohort] = line
            rows.finding(
                "warning",
                "cohort_not_fitted",
                f"No curve can be fitted to the {basis} losses of cohort '{cohort}', so it takes "
                "the line's benchmark. Merge it with another.",
                basis,
            )
    return members, curves


def unknown_member_findings(
    segments: Sequence[Segment], wanted: int | Mapping[str, str]
) -> Iterator[Finding]:
    """Cohort members that the line lacks. They are only warnings, since one may have failed."""
    names = {str(segment.key.segment) for segment in segments}
    for name in () if isinstance(wanted, int) else sorted(wanted.keys() - names):
        yield Finding(
            "warning",
            "cohort_segment_unknown",
            f"benchmark.cohorts names segment '{name}', for which the line has no usable data."
            f"{suggest(name, names)} Correct or remove it.",
        )
