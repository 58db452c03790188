"""Book a selection at its median or its mean, and with the ultimates that judgement overrides."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capecod.arrays import Floats
from capecod.book import Basis
from capecod.config.settings import Settings
from capecod.steps.pooling import LineFit
from capecod.steps.prices import future_levels
from capecod.steps.reserves.projection import Paths, inflated, project
from capecod.steps.reserves.selection import Selected
from capecod.steps.reserves.uncertainty import (
    Prediction,
    by_premium,
    horizons_of,
    predict,
    recentred,
)

ROUNDS = 20  # of scaling the excess to each horizon in turn


class Booked(NamedTuple):
    found: Selected
    paths: dict[Basis, Paths]
    prediction: Prediction


def book(found: Selected, line: LineFit, settings: Settings) -> Booked:
    """An override comes after the distribution is drawn, so that it moves no other origin."""
    segment, measure = found.segment, settings.selection.measure
    paths = _paths_to(found.ultimate, found, settings)
    prediction = predict(segment, found.patterns, found, paths, line, settings.ranges)
    overrides = segment.judgement.values("ultimate", np.full(len(segment.ages), np.nan))
    overridden = np.isfinite(overrides)
    if measure == "median" and not overridden.any():
        return Booked(found, paths, prediction)

    excess = np.zeros(next(iter(paths.values())).balances.shape)
    if measure == "mean":
        excess = _excess_of_mean(found, paths, prediction, line) * ~overridden[:, None]
    median = np.where(overridden, overrides, found.ultimate)
    paths = {
        basis: replace(each, balances=each.balances + excess)
        for basis, each in _paths_to(median, found, settings).items()
    }
    raised = np.maximum(median - found.ultimate, 0)
    booked = replace(found, ultimate=median + excess[:, -1])
    return Booked(booked, paths, recentred(prediction, segment, paths, measure, raised))


def _paths_to(ultimate: Floats, found: Selected, settings: Settings) -> dict[Basis, Paths]:
    def paths_to(target: Floats) -> dict[Basis, Paths]:
        return {
            basis: project(found.segment, pattern, found.estimates[basis].balance, target)
            for basis, pattern in found.patterns.items()
        }

    paths = paths_to(ultimate)
    basis, first = next(iter(paths.items()))
    levels, prices = (
        future_levels(found.segment, first.ages, settings),
        found.patterns[basis].prices,
    )
    if levels is None or prices is None:
        return paths
    paths[basis] = first = inflated(first, levels)
    if len(paths) > 1:
        # A case reserve holds only the inflation up to its own date.
        paid = found.estimates["paid"].balance
        real = paths_to(paid + (ultimate - paid) / prices.unpaid)
        case = real["reported"].balances - real["paid"].balances
        at_end = future_levels(found.segment, first.ages, settings, periods_before=0)
        assert at_end is not None
        reported = first.balances + case * at_end
        plain = paths["reported"]
        is_ahead = (first.ages > found.segment.ages[:, None]) & np.isfinite(reported)
        paths["reported"] = replace(plain, balances=np.where(is_ahead, reported, plain.balances))
    return paths


def _excess_of_mean(
    found: Selected, paths: Mapping[Basis, Paths], prediction: Prediction, line: LineFit
) -> Floats:
    """(origins, ages): the mean's cumulative excess over the median.

    It follows the expected payments, scaled so that each horizon gets its own excess. Thus the
    excess that comes of an uncertain tail is paid in the tail.
    """
    segment, horizons = found.segment, horizons_of(found.segment, paths)
    whole, columns = horizons[0], np.arange(len(paths[horizons[0].basis].ages))
    first = paths[whole.basis]
    to_come = np.abs(found.ultimate - found.estimates[whole.basis].balance)
    to_come = np.fmax(to_come, by_premium(segment, found.patterns[whole.basis], line, whole))
    ahead = columns > np.max([each.starts for each in paths.values()], axis=0)[:, None]
    # The small amounts leave no horizon without a cell to put its excess in.
    cells = ahead * (np.abs(np.diff(first.shares, prepend=0)) + 1e-12)
    cells *= ((to_come + 1e-12) / np.maximum(cells.sum(axis=1), 1e-300))[:, None]

    excess = prediction.mean - prediction.median
    targets = [
        (columns <= horizon.ends[:, None], min(amount / (excess[0] or np.inf), 1 - 1e-9))
        for horizon, amount in zip(horizons[1:-1], excess[1:-1], strict=True)
        if horizon.basis == whole.basis
    ]
    for within, share in targets * ROUNDS:
        inside, outside = cells[within].sum(), cells[~within].sum()
        if inside and outside:
            cells *= np.where(within, max(share, 1e-9) / inside, (1 - share) / outside)
    return (cells * excess[0] / (cells.sum() or np.inf)).cumsum(axis=1)
