"""The regression state-space step: one fit for the book, then each segment's loss ratios.

`capecod.rssm` is imported inside the functions, so that a close without it does not load it.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from capecod.arrays import Floats, Ints, Months
from capecod.assumptions.loss_ratios import MIN_RSSM_ORIGINS
from capecod.book import BASES, Basis, Grid
from capecod.config.model import Config
from capecod.config.rssm import Rssm
from capecod.loss_ratios.kalman import informative
from capecod.results.rows import Rows
from capecod.steps.reserves.estimates import Evidence
from capecod.steps.smoothing.experience import Experience, in_order
from capecod.steps.smoothing.rssm_variables import Slope, scaled_variables, variable_of

if TYPE_CHECKING:
    from capecod.rssm import Fit
    from capecod.rssm.encoding import WalkEncoding

MOST_REPEATS, REPEATED_ROWS = 3, 1500  # a large book's held-out error is steady without repeats


@dataclass(frozen=True)
class Part:
    """The book's, a line's or a segment's level, and its non-zero steps by period."""

    level: float = 0.0
    steps: tuple[tuple[int, float], ...] = ()

    @classmethod
    def of(cls, coefficients: Floats) -> Self:
        level, *steps = coefficients.tolist()
        return cls(level, tuple((period, step) for period, step in enumerate(steps, 1) if step))

    def log_ratios(self, columns: Floats) -> Floats:
        steps = (step * columns[:, period - 1] for period, step in self.steps)
        return sum(steps, np.full(len(columns), self.level))


@dataclass(frozen=True)
class RssmFit:
    """What one line needs of the book's fit on one basis."""

    first_origin: str
    origin_months: int
    periods: int
    variance_power: float
    l1_share: float
    momentum: float
    penalty: float
    used_premium: float  # the book's total, which the penalty is relative to
    book: Part
    line: str
    line_part: Part
    segments: dict[str, tuple[str, Part]]  # each with a fingerprint of what it was fitted to
    persistence: float = 1.0
    groups: dict[str, dict[str, Part]] = field(default_factory=dict)  # by grouping and name
    slopes: dict[str, Slope] = field(default_factory=dict)

    @property
    def walk(self) -> "WalkEncoding":
        from capecod.rssm.encoding import walk_encoding

        return walk_encoding(self.periods, self.momentum, self.persistence)

    def periods_of(self, origins: Months) -> Ints:
        return (origins - np.datetime64(self.first_origin)).astype(np.int64) // self.origin_months


def _known(experience: Experience) -> tuple[Months, Floats, Floats]:
    """The origins that hold information, their ratios raised to 0, and their used premiums."""
    observed, used_premium = informative(experience.observed, experience.used_premium)
    known = used_premium > 0
    return experience.origins[known], np.maximum(observed[known], 0.0), used_premium[known]


def _fingerprint(experience: Experience) -> str:
    content = b"".join(column.tobytes() for column in _known(experience))
    return hashlib.sha256(content).hexdigest()[:16]


def fit_rssm(
    segments: Sequence[Mapping[Basis, Experience]],
    grid: Grid,
    config: Config,
    rows: Rows,
) -> dict[str, dict[Basis, RssmFit]]:
    """Fit the whole book on each basis, and give each line its share of the fit."""
    fits: dict[str, dict[Basis, RssmFit]] = {}
    for basis in BASES:
        if experience := [segment[basis] for segment in segments if basis in segment]:
            for fit in _fit_basis(experience, basis, grid, config.rssm, config.seed, rows):
                fits.setdefault(fit.line, {})[basis] = fit
    return fits


def _fit_basis(
    experience: Sequence[Experience],
    basis: Basis,
    grid: Grid,
    settings: Rssm,
    seed: int,
    rows: Rows,
) -> list[RssmFit]:
    import pandas as pd

    from capecod.rssm.hierarchy import fit_hierarchy

    segments = in_order(experience)
    known = [_known(each) for each in segments]
    with_losses = {origin for origins, ratios, _ in known for origin in origins[ratios > 0]}
    if len(with_losses) < MIN_RSSM_ORIGINS:
        message = (
            f"Method rssm needs {MIN_RSSM_ORIGINS} origins with losses and used premium, and the "
            f"book has {len(with_losses)}. The other methods stand."
        )
        rows.finding("warning", "rssm_too_few_periods", message, basis)
        return []

    origins, observed, used_premium = map(np.concatenate, zip(*known, strict=True))
    owner = np.repeat(np.arange(len(segments)), [len(each[0]) for each in known])
    data = {
        "line": [segments[index].key.line for index in owner],
        "segment": owner,
        "period": (origins - origins.min()).astype(np.int64) // grid.origin_months,
        "observed": observed,
        "used_premium": used_premium,
    }
    repeats = settings.repeats or int(np.clip(REPEATED_ROWS // len(owner), 1, MOST_REPEATS))
    options = settings.model_dump(exclude={"enabled", "drift", "seasons", "predictors", "groups"})
    groupings = {f"group {name}": name for name in settings.groups}
    data |= {
        column: [segments[index].groups[name] for index in owner]
        for column, name in groupings.items()
    }
    slopes, variables = scaled_variables(
        segments, [each[0] for each in known], grid, settings, basis, rows
    )
    found = fit_hierarchy(
        pd.DataFrame(data | variables),
        list(groupings),
        list(slopes),
        **options | {"repeats": repeats, "seed": seed},
    )
    _note_fit(found.model, basis, rows)
    if not found.model.converged:
        return []

    book = RssmFit(
        first_origin=str(origins.min()),
        origin_months=grid.origin_months,
        periods=len(found.book),
        variance_power=settings.variance_power,
        l1_share=settings.l1_share,
        momentum=found.model.momentum,
        penalty=found.model.penalty,
        used_premium=float(used_premium.sum()),
        book=Part.of(found.book),
        line="",
        line_part=Part(),
        segments={},
        persistence=settings.persistence,
        groups={
            name: {group: Part.of(part) for group, part in found.groups[column].items()}
            for column, name in groupings.items()
        },
        slopes={
            name: replace(each, coefficient=found.slopes[name]) for name, each in slopes.items()
        },
    )
    if effects := {
        name: np.expm1(each.coefficient / each.scale) for name, each in book.slopes.items()
    }:
        rows.parameters("rssm", basis, **effects)
    for grouping, parts in book.groups.items():
        for name, part in parts.items():
            rows.parameters("rssm", basis, **{f"relativity:{grouping}:{name}": np.exp(part.level)})
            _add_changes(part, f"{grouping}:{name}", book, basis, rows)
    _add_changes(book.book, "book", book, basis, rows)
    fits = []
    for line in sorted({each.key.line for each in experience}):
        own = {
            str(each.key.segment): (_fingerprint(each), Part.of(found.segments[index]))
            for index, each in enumerate(segments)
            if each.key.line == line
        }
        part = Part.of(found.lines[line]) if own else Part()
        _add_part(part, "line", book, basis, rows, line=line)
        fits.append(replace(book, line=line, line_part=part, segments=own))
    return fits


def _note_fit(model: "Fit", basis: Basis, rows: Rows) -> None:
    values = {
        "loss_ratio": float(np.exp(model.intercept)),
        "penalty": model.penalty,
        "momentum": model.momentum,
        "variance_power": model.variance_power,
    }
    if model.errors:
        values["held_out_deviance"] = model.errors[model.momentum]
    rows.parameters("rssm", basis, model.converged, **values)
    if not model.converged:
        message = (
            "The fit did not converge, so method rssm has no estimates and the others stand. "
            "Set a larger rssm.penalty."
        )
        rows.finding("warning", "rssm_not_converged", message, basis)
    elif model.path_end == "largest":
        message = (
            "The largest penalty predicted best, so the model finds little or no difference "
            "between origins, lines or segments."
        )
        rows.finding("info", "rssm_penalty_at_end", message, basis)
    elif model.path_end == "smallest":
        message = (
            "The smallest penalty tried predicted best, so a smaller one might do better and the "
            "ratios may be too smooth. Compare them with a lower rssm.penalty."
        )
        rows.finding("warning", "rssm_penalty_at_end", message, basis)


def _add_part(part: Part, level: str, fit: RssmFit, basis: Basis, rows: Rows, **whose: str) -> None:
    relativity = {"parameter": "relativity", "value": np.exp(part.level), "converged": True}
    rows.add("parameters", basis=basis, model="rssm", **relativity, **whose)
    _add_changes(part, level, fit, basis, rows, **whose)


def _add_changes(
    part: Part, level: str, fit: RssmFit, basis: Basis, rows: Rows, **whose: str
) -> None:
    if not part.steps:
        return
    periods, steps = map(np.array, zip(*part.steps, strict=True))
    first, last = fit.walk.at(np.array([0, fit.periods - 1]))
    rows.add(
        "rssm_changes",
        basis=basis,
        origin=np.datetime64(fit.first_origin) + (periods * fit.origin_months).astype("m8[M]"),
        level=level,
        change=np.expm1(steps / fit.walk.divisors[periods - 1]),
        change_to_date=np.expm1(steps * (last - first)[periods - 1]),
        **whose,
    )


def by_rssm(known: Evidence) -> Floats | None:
    fit = known.line.methods.get("rssm", {}).get(known.basis)
    if fit is None:
        return None
    known.shown["rssm"] = ratios = rssm_ratios(known.experience, known.basis, fit, known.rows)
    return known.ultimates_at(ratios)


def rssm_ratios(experience: Experience, basis: Basis, fit: RssmFit, rows: Rows) -> Floats:
    """One segment's loss ratios at current level. Adds its own changes to the rows."""
    if fit.line != experience.key.line:
        fit = replace(fit, line_part=Part(), segments={})
        message = (
            "Its line was not in the book's fit, so method rssm gives it no changes of its line. "
            "Re-run with --repool to include them."
        )
        rows.finding("warning", "rssm_line_not_fitted", message, basis)
    columns = fit.walk.at(fit.periods_of(experience.origins))
    parents = fit.book.log_ratios(columns) + fit.line_part.log_ratios(columns)
    for grouping, parts in fit.groups.items():
        parents += parts.get(experience.groups.get(grouping, ""), Part()).log_ratios(columns)
    for name, slope in fit.slopes.items():
        parents += slope.coefficient * slope.scaled(
            variable_of(name, experience, fit.origin_months)
        )
    fingerprint, own = fit.segments.get(str(experience.key.segment), (None, Part()))
    if fingerprint != _fingerprint(experience):
        own = _refit(experience, basis, fit, parents, rows) if experience.informs else Part()
    if (negative := (experience.observed < 0) & (experience.used_premium > 0)).any():
        message = (
            f"The observed loss ratio is negative for {negative.sum()} of {len(negative)} origins, "
            "which method rssm takes as 0. Check the negative losses."
        )
        rows.finding("info", "rssm_negative_ratio", message, basis)
    _add_part(own, "segment", fit, basis, rows)
    return np.exp(parents + own.log_ratios(columns))


def _refit(experience: Experience, basis: Basis, fit: RssmFit, parents: Floats, rows: Rows) -> Part:
    """The part of a segment whose data the book's fit has not seen."""
    from capecod.rssm.hierarchy import fit_part

    origins, observed, used_premium = _known(experience)
    coefficients, converged = fit_part(
        fit.periods_of(origins),
        observed,
        used_premium / fit.used_premium,
        parents[np.isin(experience.origins, origins)],
        fit.walk,
        fit.variance_power,
        fit.l1_share,
        fit.penalty,
    )
    if not converged:
        message = "Its own part of method rssm did not converge, so it takes its line's ratios."
        rows.finding("warning", "rssm_not_converged", message, basis)
        return Part()
    message = (
        "The book's fit has not seen these data, so method rssm fits the segment's own level and "
        "changes on top of it. Re-run with --repool to let them inform the line and the book."
    )
    rows.finding("info", "rssm_segment_refitted", message, basis)
    return Part.of(coefficients)
