"""Levels and walks for a book, its lines and their segments: section 9 of Korn (2018)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from capecod.arrays import Floats, Ints
from capecod.rssm.encoding import WalkEncoding
from capecod.rssm.model import Fit, fit
from capecod.rssm.net import Net, one_thread
from capecod.rssm.terms import Factor, Numeric, Walk


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The coefficients of each part: its level, then a step for each period but the first."""

    model: Fit
    book: Floats
    lines: Mapping[Any, Floats]
    segments: Mapping[Any, Floats]
    groups: Mapping[str, Mapping[Any, Floats]]  # by grouping
    slopes: Mapping[str, float]


def fit_hierarchy(
    data: pd.DataFrame,
    groupings: Sequence[str] = (),
    variables: Sequence[str] = (),
    persistence: float = 1.0,
    **options: Any,
) -> Hierarchy:
    """Fit `observed` on `line`, `segment` and a `period` from 0, weighted by `used_premium`.

    An only line, or a line's only segment, has no part: it would share each change with its parent.
    Each column of `groupings` adds parts of its own, and each of the scaled `variables` a slope.
    """
    walk, count = Walk("period", persistence=persistence), data.period.max() + 1
    siblings = data.groupby("line").segment.transform("nunique") > 1
    lines = Factor("line", None if data.line.nunique() > 1 else ())
    segments = Factor("segment", tuple(data.segment[siblings].unique()))
    terms = [walk, lines, lines * walk, segments, segments * walk]
    groups = [Factor(name, None if data[name].nunique() > 1 else ()) for name in groupings]
    slopes = [Numeric(name, standardise=False) for name in variables]
    terms += [*groups, *(group * walk for group in groups), *slopes]
    model = fit(data, "observed", terms, weights="used_premium", **options)

    def parts(group: Factor) -> dict[Any, Floats]:
        found = {name: np.zeros(count) for name in data[group.column].unique()}
        for (name,), level in model.coefficients[group].items():
            found[name][0] = level
        for (name, period), step in model.coefficients[group * walk].items():
            found[name][period] = step
        return found

    steps = [model.coefficients[walk].get((period,), 0.0) for period in range(1, count)]
    return Hierarchy(
        model,
        np.array([model.intercept, *steps]),
        parts(lines),
        parts(segments),
        {group.column: parts(group) for group in groups},
        {each.column: model.coefficients[each].get((each.column,), 0.0) for each in slopes},
    )


def fit_part(
    periods: Ints,
    observed: Floats,
    shares: Floats,
    parents: Floats,
    walk: WalkEncoding,
    power: float,
    l1_share: float,
    penalty: float,
) -> tuple[Floats, bool]:
    """One segment's coefficients and whether they converged, given its parents' log ratios.

    `shares` are its used premiums over the book's total. On the data that the book was fitted to,
    this gives the segment's part of that fit.
    """
    steps = np.arange(1, walk.count)
    used = np.append(True, (periods.min() < steps) & (steps <= periods.max()))
    design = sparse.csr_matrix(np.column_stack([np.ones(len(periods)), walk.at(periods)])[:, used])
    each, coefficients = np.ones(used.sum()), np.zeros(walk.count)
    net = Net(design, observed, shares, parents, power, l1_share * each, (1 - l1_share) * each)
    with one_thread():
        coefficients[used], converged = net.solve(penalty, 0 * each)
    return coefficients, converged
