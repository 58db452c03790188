"""A segment's payments to come by calendar period, and their present value."""

import numpy as np

from capecod.book import Segment
from capecod.config.settings import Discount
from capecod.results.rows import Rows
from capecod.steps.reserves.projection import Paths


def add_cash_flows(segment: Segment, paths: Paths, discount: Discount, rows: Rows) -> None:
    """They add up to the unpaid amount, so there are none where an origin's is unknown."""
    if np.isnan(paths.balances[:, -1]).any():
        return
    grid, payments = segment.grid, paths.balances[:, 1:] - paths.balances[:, :-1]
    payments[np.isnan(payments)] = 0
    step = grid.development_months
    # What a stale balance was expected to have paid by now falls in the first period.
    periods = np.maximum((paths.ages[1:] - segment.ages[:, None]) // step - 1, 0)
    amounts = np.bincount(periods.ravel(), payments.ravel())
    months = step * np.arange(1, len(amounts) + 1)
    factors = np.full(len(months), np.nan)
    if discount.rate is not None:
        years = (months - step / 2) / 12
        factors = (1 + np.interp(years, *discount.curve)) ** -years
    ends = grid.newest_origin + (grid.newest_age + months).astype("timedelta64[M]")
    rows.add(
        "cash_flows",
        valuation=ends.astype("datetime64[D]") - np.timedelta64(1, "D"),
        payments=amounts,
        discount_factor=factors,
        discounted_payments=amounts * factors,
    )
