"""A segment's payments to come by calendar period, and their present value."""

import numpy as np

from capecod.arrays import Floats, Ints
from capecod.book import Segment
from capecod.config.settings import Discount
from capecod.steps.reserves.projection import Paths, timing_for


def cash_flows(segment: Segment, paths: Paths, discount: Discount) -> dict[str, Floats] | None:
    """They add up to the unpaid amount, so there are none where an origin's is unknown."""
    if np.isnan(paths.balances[:, -1]).any():
        return None
    grid, payments = segment.grid, paths.balances[:, 1:] - paths.balances[:, :-1]
    payments[np.isnan(payments)] = 0
    step = grid.development_months
    # What a stale balance was expected to have paid by now falls in the first period.
    periods = np.maximum((paths.ages[1:] - segment.ages[:, None]) // step - 1, 0)
    amounts = np.bincount(periods.ravel(), payments.ravel())
    months = step * np.arange(1, len(amounts) + 1)
    factors = np.full(len(months), np.nan)
    if discount.rate is not None:
        years = (np.arange(months[-1]).reshape(-1, step) + 0.5) / 12
        monthly = discount.factors(years)
        factors = (monthly * _within_periods(segment, paths, payments, periods)).sum(axis=1)
    ends = grid.newest_origin + (grid.newest_age + months).astype("timedelta64[M]")
    return {
        "valuation": ends.astype("datetime64[D]") - np.timedelta64(1, "D"),
        "payments": amounts,
        "discount_factor": factors,
        "discounted_payments": amounts * factors,
    }


def _within_periods(segment: Segment, paths: Paths, payments: Floats, periods: Ints) -> Floats:
    """(calendar periods, months in one): each month's share of its period's payments.

    `payments` and their calendar `periods` are (origins, ages after the first). A recovery
    weighs as a payment does, so that a period's factor stays among those of its months.
    """
    timing, step = timing_for(segment, paths.ages, paths.shares), segment.grid.development_months
    whole, newest = (
        timing.within_periods(of)[paths.ages[0] :].reshape(-1, step)
        for of in (slice(None), slice(segment.ages[-1]))
    )
    monthly, sizes = np.zeros((periods.max() + 1, step)), np.abs(payments)[..., None]
    np.add.at(monthly, periods[:-1], sizes[:-1] * whole)
    np.add.at(monthly, periods[-1], sizes[-1] * newest)
    monthly[~monthly.any(axis=1)] = 1
    return monthly / monthly.sum(axis=1, keepdims=True)
