"""Find a change that hit every origin at one date, and tell its cause by its signature.

A year's movements are split into series with independent errors: what is newly reported, the share
of the open amount that is paid, and the share of the open claims that close. Each cause moves them
in its own way. See docs/methods/distortions.md.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from capecod.arrays import Flags, Floats, Ints
from capecod.assumptions.distortions import (
    DEVIATIONS_WITHOUT_ONE_ORIGIN,
    DISTORTION_DEVIATIONS,
    DISTORTION_YEARS,
    SETTLEMENT_NOISE,
)
from capecod.compiling import compiled

Cause = Literal["case_adequacy", "speed", "handling", "costs", "payments"]


class Signature(NamedTuple):
    """What a change moves, for each unit of its size."""

    cause: Cause
    case: float = 0  # the level of case reserves
    paid: float = 0  # the level of payments
    speed: float = 0
    is_gradual: bool = False  # then a year's payments meet half of that year's change


SIGNATURES = (
    Signature("case_adequacy", case=1),
    Signature("speed", speed=1),
    Signature("handling", case=1, speed=1),
    Signature("costs", case=1, paid=1),
    Signature("costs", case=1, paid=1, is_gradual=True),
    Signature("payments", paid=1),
)
LEAST_FREEDOM = 6
LEAST_NOISE = 1e-4  # as a share of a series' size, so that rounding in exact data is no change


class Yearly(NamedTuple):
    """Balances a year apart, each (origins, ages) or None. The last origin has one age."""

    paid: Floats | None
    reported: Floats | None
    claim_count: Floats | None
    closed_count: Floats | None
    years_ago: Ints


class Changes(NamedTuple):
    """Each (hypotheses, origins, ages): how much of a signature's part has come by each cell."""

    case: Floats
    paid: Floats
    speed: Floats


@dataclass(frozen=True)
class Distortion:
    cause: Cause
    years_ago: int  # it came in the year that ended so long before the as-of date
    years: int  # how many years it took, from that one on
    size: float  # relative
    deviations: float


@dataclass(frozen=True, eq=False)
class Series:
    """Over the known cells, in units of their errors. `effects` is (hypotheses, cells)."""

    values: Floats
    effects: Floats
    nuisance: Floats  # (cells, terms)
    origins: Ints
    least_variance: float


def find_distortion(cells: Yearly) -> Distortion | None:
    """The change that best explains the cells, if chance does not."""
    dates = [
        (ago, years)
        for ago in range(min(int(cells.years_ago.max(initial=0)) - 2, DISTORTION_YEARS))
        for years in (1, 2)[: ago + 1]
    ]
    if not dates:
        return None
    ago, years = np.array(dates).T[:, :, None, None]
    # (dates, origins, ages): how much of the change has come by each cell.
    reached, midway = (np.clip((ago + end - cells.years_ago) / years, 0, 1) for end in (1, 0.5))
    changes = Changes(
        np.concatenate([each.case * reached for each in SIGNATURES]),
        np.concatenate(
            [each.paid * (midway if each.is_gradual else reached) for each in SIGNATURES]
        ),
        np.concatenate([each.speed * reached for each in SIGNATURES]),
    )
    series = [each for each in _all_series(cells, changes) if each]
    if not series:
        return None
    sizes, deviations = _fit(np.array([_sums(each) for each in series]))
    best = int(np.abs(deviations).argmax())
    if abs(deviations[best]) < DISTORTION_DEVIATIONS:
        return None
    origins = range(len(cells.years_ago))
    _, without = _fit(
        np.array([np.hstack([_sums(_without(each, i, best)) for i in origins]) for each in series])
    )
    if (without * np.sign(deviations[best]) < DEVIATIONS_WITHOUT_ONE_ORIGIN).any():
        return None
    kind, date = divmod(best, len(dates))
    return Distortion(
        SIGNATURES[kind].cause, *dates[date], float(np.expm1(sizes[best])), float(deviations[best])
    )


def _all_series(cells: Yearly, changes: Changes) -> list[Series | None]:
    paid, reported, counts, closed, _ = cells
    found = []
    if paid is not None and reported is not None:
        payments, case = _moves(paid), reported - paid
        expected, ahead = _expected(payments, reported), _expected(case, reported)
        noise = np.maximum(expected + _moves(ahead), 0) + SETTLEMENT_NOISE * (
            np.abs(expected) + np.abs(ahead) / 4
        )
        effects = _moves(changes.case * ahead) + changes.paid * expected
        found.append(_amounts(_moves(reported), noise, effects))
        shifts = changes.paid - changes.case
        found.append(_odds(payments, case, expected, ahead, shifts, changes.speed))
    else:
        balances = paid if reported is None else reported
        assert balances is not None
        expected = _expected(_moves(balances), balances)
        noise = np.abs(expected) + 0.002 * np.abs(expected).sum(axis=1, keepdims=True)
        # One basis cannot tell a change in case reserves from any other.
        effects = changes.paid * expected
        if reported is None:
            effects = effects + _hastened(expected, changes.speed)
        is_twofold = (changes.case * changes.speed).any(axis=(1, 2), keepdims=True)
        found.append(_amounts(_moves(balances), noise, np.where(is_twofold, 0, effects)))
    if counts is not None and closed is not None:
        closures, still_open = _moves(closed), counts - closed
        expected, ahead = _expected(closures, counts), _expected(still_open, counts)
        found.append(_odds(closures, still_open, expected, ahead, 0 * changes.speed, changes.speed))
    return found


def _hastened(payments: Floats, speed: Floats) -> Floats:
    """What faster settlement adds to each year's payments: more at first, and less after."""
    payments = np.maximum(payments, 0)
    # The last age's payments stand in for those beyond the triangle.
    left = payments[:, :0:-1].cumsum(axis=1)[:, ::-1]
    left = np.pad(left, ((0, 0), (0, 1))) + payments[:, -1:] + 1e-300
    return _moves(left * (speed * np.log1p(payments / left)).cumsum(axis=-1))


def _moves(balances: Floats) -> Floats:
    moves = balances.copy()
    moves[..., 1:] -= balances[..., :-1]
    return moves


def _expected(amounts: Floats, balances: Floats) -> Floats:
    """Each age's usual amounts, times each origin's size by its balances."""
    known = np.isfinite(amounts + balances)
    balances, amounts = np.where(known, balances, 0), np.where(known, amounts, 0)
    by_age, by_origin = balances.sum(axis=0), balances.sum(axis=1)
    counted, sizes = known.astype(float), np.ones(len(amounts))
    for _ in range(2):
        shape = by_age / (sizes @ counted + 1e-300)
        sizes = np.abs(by_origin / (counted @ shape + 1e-300))
    return sizes[:, None] * amounts.sum(axis=0) / (sizes @ counted + 1e-300)


def _amounts(moves: Floats, noise: Floats, effects: Floats) -> Series | None:
    """An origin's level scales the usual movements, and each age has its own."""
    known = np.isfinite(moves + effects.sum(axis=0)) & (noise > 0)
    expected = _expected(moves, np.nancumsum(moves, axis=1) + 0 * moves)
    origins, ages = known.nonzero()
    by_origin = np.eye(len(moves))[origins] * expected[known][:, None]
    by_age = np.eye(moves.shape[1])[ages] * np.abs(expected).sum(axis=1)[origins, None]
    return _series(
        moves, noise, effects, known, np.hstack((by_origin, by_age)), np.abs(moves[known])
    )


def _odds(
    gone: Floats,
    left: Floats,
    expected: Floats,
    ahead: Floats,
    shifts: Floats,
    speed: Floats,
) -> Series | None:
    """The log odds that what is open goes within the year."""
    known = (gone > 0) & (left > 0) & (expected > 0) & (ahead > 0)
    gone, left, expected, ahead = (
        np.where(known, each, 1) for each in (gone, left, expected, ahead)
    )
    # Faster settlement raises the hazard, which moves high odds by more than low ones.
    effects = shifts + speed * np.log1p(expected / ahead) * (1 + ahead / expected)
    by_age = np.eye(gone.shape[1])[known.nonzero()[1]]
    return _series(
        np.log(gone / left), 1 / expected + 1 / ahead, effects, known, by_age, np.ones(known.sum())
    )


def _series(
    values: Floats,
    noise: Floats,
    effects: Floats,
    known: Flags,
    nuisance: Floats,
    sizes: Floats,
) -> Series | None:
    errors = np.sqrt(noise[known])
    if len(errors) - nuisance.any(axis=0).sum() < LEAST_FREEDOM:
        return None
    scaled = effects[:, known] / errors
    least = LEAST_NOISE**2 * float(np.mean((sizes / errors) ** 2))
    return Series(
        values[known] / errors, scaled, nuisance / errors[:, None], known.nonzero()[0], least
    )


def _without(series: Series, origin: int, hypothesis: int) -> Series:
    kept = series.origins != origin
    return Series(
        series.values[kept],
        series.effects[hypothesis, kept][None],
        series.nuisance[kept],
        series.origins[kept],
        series.least_variance,
    )


def _sums(series: Series) -> Floats:
    """(4, hypotheses): the squares, products, information and freedom that the nuisance leaves."""
    basis = _orthonormal(series.nuisance.T.copy())
    values = series.values - basis @ series.values @ basis
    effects = series.effects - series.effects @ basis.T @ basis
    sums, freedom = np.empty((4, len(effects))), max(len(values) - len(basis), 1)
    sums[0], sums[1] = values @ values + freedom * series.least_variance, effects @ values
    sums[2], sums[3] = (effects**2).sum(axis=1), freedom
    return sums


@compiled
def _orthonormal(terms: Floats) -> Floats:
    """Orthonormal rows that span those of `terms`, which is overwritten. By Gram-Schmidt."""
    rank, largest = 0, 0.0
    for term in terms:
        largest = max(largest, _dot(term, term))
    for term in terms:
        before = _dot(term, term)
        for earlier in range(2 * rank):  # twice over, to clear the first pass's rounding
            unit = terms[earlier % rank]
            overlap = _dot(term, unit)
            for cell in range(len(term)):
                term[cell] -= overlap * unit[cell]
        left = _dot(term, term)
        if left > max(1e-20 * before, 1e-28 * largest):
            for cell in range(len(term)):
                terms[rank, cell] = term[cell] / math.sqrt(left)
            rank += 1
    return terms[:rank]


@compiled
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for cell in range(len(one)):
        total += one[cell] * other[cell]
    return total


def _fit(sums: Floats) -> tuple[Floats, Floats]:
    """Each hypothesis's size, and signed root likelihood ratio, from each series' `_sums`.

    Each series has its own variance.
    """
    squares, products, information, freedom = sums.transpose(1, 0, 2)
    left = squares
    for _ in range(4):
        weights = freedom / left
        sizes = (weights * products).sum(axis=0) / ((weights * information).sum(axis=0) + 1e-300)
        left = np.maximum(
            squares - 2 * sizes * products + sizes**2 * information, 1e-12 * squares + 1e-300
        )
    ratio = (freedom * np.log((squares + 1e-300) / left)).sum(axis=0)
    return sizes, np.sign(sizes) * np.sqrt(np.maximum(ratio, 0))
