"""Follow large movements along each origin, take them out, and spread their cost back.

Cells are (origins, ages), and one origin's are (ages,). Amounts set aside are cumulative, as
balances are.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from capecod.arrays import Flags, Floats
from capecod.assumptions.large_movements import (
    EVEN_LOAD_ORIGINS,
    HALF_CREDIBILITY_ORIGINS,
    MIN_EXPOSURE_SHARE,
    MIN_LARGE_LOAD,
    MIN_SHARE_EMERGED,
    SETTLEMENT_DEVIATIONS,
)
from capecod.compiling import compiled
from capecod.large.decline import ordinary_share
from capecod.large.expected import Expected, expected_movements
from capecod.triangle import Basis, Triangle

# The rows of one origin's test results, which are (3, ages). They are the first of `Expected`.
RESIDUAL, STANDARD_ERROR, THRESHOLD = range(3)
ROUNDING = 1e-9  # as a share of the largest balance


@dataclass(frozen=True, eq=False)
class SetAside:
    """What the large movements of a segment come to. The mappings are by basis."""

    large: Mapping[Basis, Floats]  # NaN where the triangle's cell is unknown
    ordinary: Mapping[Basis, Triangle]  # without them, and with their average cost in every cell
    load: float  # that cost by the oldest age, per unit of the other losses
    to_date: Floats  # by origin: all that is known of them
    spread_to_date: Floats  # by origin: the average cost that `ordinary` holds in their place


def expectations(triangles: Mapping[Basis, Triangle], premium: Floats) -> dict[Basis, Expected]:
    """Test paid losses first. They exclude open claims, so they set the levels for reported."""
    exposure, variance, found = premium if (premium > 0).any() else np.ones(len(premium)), None, {}
    for basis in sorted(triangles):
        found[basis] = fit = expected_movements(triangles[basis], exposure, variance)
        if (fit.level > 0).any():
            exposure, variance = fit.level, fit.level_variance
    return found


def set_aside(
    triangles: Mapping[Basis, Triangle], premium: Floats, excluded: Flags | None = None
) -> SetAside | None:
    """None where nothing is large. `premium` is for whole origin periods.

    `excluded` origins have no part in the average cost that is spread back.
    """
    expected = expectations(triangles, premium)
    unusual = [(np.abs(fit.residual) > fit.threshold).any(axis=1) for fit in expected.values()]
    rows = np.flatnonzero(np.any(unusual, axis=0))
    if not len(rows):
        return None
    cells = {basis: triangle.cumulative for basis, triangle in triangles.items()}
    large = {basis: amounts * 0 for basis, amounts in cells.items()}
    for row in rows:
        fits = {
            basis: np.array([each[row] for each in fit[: THRESHOLD + 1]])
            for basis, fit in expected.items()
        }
        if len(fits) == 1:
            [(basis, fit)] = fits.items()
            large[basis][row] += _on_one_basis(fit).cumsum()
        else:
            case = cells["reported"][row] - cells["paid"][row]
            paid, reported = _on_both_bases(fits["paid"], fits["reported"], case)
            large["paid"][row] += paid
            large["reported"][row] += reported
    # Cap at the balance, in case a claim was released in steps too small to detect.
    large = {basis: _within(each, cells[basis]) for basis, each in large.items()}
    if not any(np.nan_to_num(amounts).any() for amounts in large.values()):
        return None
    return _spread_back(triangles, large, excluded)


def _within(large: Floats, balances: Floats) -> Floats:
    """No more than the balances. Mere rounding is none of a balance, or the whole of it."""
    whole, rounding = balances.clip(0), ROUNDING * np.nanmax(np.abs(balances), initial=0)
    return np.where(large > whole - rounding, whole, large * (np.abs(large) > rounding))


def _on_one_basis(fit: Floats) -> Floats:
    """One origin's large movements. `fit` holds its residuals, standard errors and thresholds."""
    large = np.zeros(fit.shape[1])
    for k in range(len(large)):
        reversed_, new = _split(fit[:, k], -large.sum())
        large[k] = reversed_ + new
    return large


@compiled
def _split(cell: Floats, pending: float) -> tuple[float, float]:
    """Split a residual into the part that pays or reverses `pending`, and a new large amount."""
    residual, error, threshold = cell[RESIDUAL], cell[STANDARD_ERROR], cell[THRESHOLD]
    settled = 0.0
    if residual * pending > 0:
        x = min(max(abs(residual) / (SETTLEMENT_DEVIATIONS * error) - 1, 0.0), 1.0)
        settled = np.sign(residual) * min(abs(residual), abs(pending)) * x**2 * (3 - 2 * x)
    rest = residual - settled
    return settled, rest * (1 - ordinary_share(abs(rest) / threshold))


def _on_both_bases(paid_fit: Floats, reported_fit: Floats, case: Floats) -> tuple[Floats, Floats]:
    """One origin's large amounts, paid and reported, as the two sides of the same claims.

    A large payment or a large fall points to a claim that was reported earlier, where it may not
    have stood out. Without such a claim it is only the timing of ordinary ones, and stays.
    """
    count = len(case)
    paid, reported, unexplained = np.zeros(count), np.zeros(count), reported_fit[RESIDUAL].copy()
    for k in range(count):
        reversed_, new = _split(reported_fit[:, k], -reported.sum())
        settled, payment = _split(paid_fit[:, k], reported.sum() + reversed_ + new - paid.sum())
        if new < 0:
            earlier = take_from_largest(unexplained[:k], -new)
            reported[:k] += earlier
            unexplained[:k] -= earlier
            recovered = min(settled + payment, 0.0)  # both bases fall
            new = max(new, recovered - earlier.sum())
        reported[k] = reversed_ + new
        unexplained[k] -= reported[k]
        if payment > 0 and np.isfinite(reported_fit[THRESHOLD]).any():
            earlier = take_from_largest(unexplained[: k + 1], payment)
            reported[: k + 1] += earlier
            unexplained[: k + 1] -= earlier
            payment = earlier.sum()
        elif payment > 0:  # the reported losses are too few to test
            reported[k] += payment
        # The unpaid large amount cannot exceed the case reserves, so any more counts as paid.
        whole, so_far = reported.sum(), paid.sum() + settled + max(payment, 0.0)
        least = whole - max(case[k], 0.0) if not np.isnan(case[k]) else -np.inf
        paid[k] = min(max(so_far, least, min(whole, 0.0)), whole) - paid.sum()
    return paid.cumsum(), reported.cumsum()


def take_from_largest(available: Floats, amount: float) -> Floats:
    """Up to this amount from the positive values, by cutting the highest down to a common one."""
    highest = np.sort(np.maximum(available, 0))[::-1]
    cuts = (highest.cumsum() - amount) / np.arange(1, len(highest) + 1)
    return np.maximum(available - cuts.max(initial=0), 0)


def _spread_back(
    triangles: Mapping[Basis, Triangle], large: Mapping[Basis, Floats], excluded: Flags | None
) -> SetAside:
    rest = {
        basis: replace(each, cumulative=each.cumulative - large[basis])
        for basis, each in triangles.items()
    }
    # The load comes from the basis with more known cells, and from reported losses in a tie.
    lead = max(sorted(rest, reverse=True), key=lambda basis: rest[basis].known.sum())
    kept = 1.0 if excluded is None else np.where(excluded, np.nan, 1.0)[:, None]
    counted = replace(rest[lead], cumulative=rest[lead].cumulative * kept)
    load = _load_by_age(counted, large[lead] * kept)
    to_date, spread = np.zeros((2, len(large[lead])))
    reached = np.full(len(to_date), 0)
    for basis, each in sorted(rest.items()):
        column = each.latest_column
        fresh, reached = column >= reached, np.maximum(column, reached)
        to_date = np.where(fresh, large[basis][np.arange(len(column)), column], to_date)
        spread = np.where(fresh, each.latest * load[column], spread)
    ordinary = {b: replace(t, cumulative=t.cumulative * (1 + load)) for b, t in rest.items()}
    return SetAside(large, ordinary, float(load[-1]), to_date, spread)


def _load_by_age(rest: Triangle, large: Floats) -> Floats:
    """Large amounts per unit of the other losses, at each age.

    One claim says little of the age at which the next will come, so its cost is spread evenly.
    As more origins have them, the ages at which they came take over.
    """
    amounts = np.nan_to_num(replace(rest, cumulative=large).latest)
    others = np.nan_to_num(rest.latest).clip(0)
    if not (others.any() and amounts.any()):
        return np.zeros(len(rest.ages))
    even = amounts.sum() / others.sum()
    extra_origins = np.abs(amounts).sum() ** 2 / (amounts @ amounts) - EVEN_LOAD_ORIGINS
    credibility = (
        extra_origins**2 / (extra_origins**2 + HALF_CREDIBILITY_ORIGINS**2)
        if extra_origins > 0
        else 0.0
    )

    linked = rest.known[:, 1:] & rest.known[:, :-1]
    before, after = (np.where(linked, x, 0).sum(axis=0) for x in _pairs(rest.cumulative))
    factors = np.divide(after, before, out=np.ones(len(after)), where=(before > 0) & (after > 0))
    shares = np.append(1 / factors[::-1].cumprod()[::-1], 1.0)
    moves = np.diff(large, prepend=0)
    exposed = (others / shares[rest.latest_column].clip(MIN_SHARE_EMERGED)) @ np.isfinite(moves)
    rates = np.nansum(moves, axis=0) / np.maximum(exposed, MIN_EXPOSURE_SHARE * exposed.max())
    by_age = rates.cumsum() / shares.clip(MIN_SHARE_EMERGED)
    return np.maximum(even + credibility * (by_age - even), MIN_LARGE_LOAD)


def _pairs(cells: Floats) -> tuple[Floats, Floats]:
    return cells[:, :-1], cells[:, 1:]


def history_of(amount: float, balances: Floats, fit: Expected, row: int) -> Floats:
    """How an amount in an origin's latest balance is likeliest to have built up, age by age.

    It lies first in the movements that stand out, and then in all of them alike.
    """
    latest = balances[np.isfinite(balances)][-1]
    marked = take_from_largest(
        np.where(fit.residual[row] > fit.standard_error[row], fit.residual[row], 0), amount
    )
    rest = balances - marked.cumsum()
    left = latest - marked.sum()
    return marked.cumsum() + rest * ((amount - marked.sum()) / left if left > 0 else 0.0)
