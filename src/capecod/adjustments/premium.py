"""Chain ladder on written premium, which is booked late and adjusted at audit."""

import numpy as np

from capecod.arrays import Floats, Ints


def premium_factors(balances: Floats, ages: Ints, origin_months: int) -> Floats:
    """From each origin's last balance to the ultimate premium of the policies written by then.

    `balances` and their `ages` are (origins, valuations). Those of a part-written origin are first
    grossed up to a whole period. All are joined by straight lines, so valuations need no grid.
    """
    months = np.arange(1, max(ages.max(), 1) + 1)
    monthly = np.full((len(balances), len(months)), np.nan)
    for row, (amounts, at) in enumerate(zip(balances, ages, strict=True)):
        if (known := (at > 0) & (amounts > 0)).any():
            whole = amounts[known] / np.minimum(at[known] / origin_months, 1)
            monthly[row] = np.interp(months, at[known], whole, np.nan, np.nan)
    linked = np.isfinite(monthly[:, 1:] + monthly[:, :-1])
    before, after = (np.where(linked, x, 0).sum(axis=0) for x in (monthly[:, :-1], monthly[:, 1:]))
    links = np.divide(after, before, out=np.ones(len(before)), where=before > 0)
    factors = np.append(links[::-1].cumprod()[::-1], 1.0)[np.maximum(ages[:, -1], 1) - 1]
    # Where policies start early in the period, more than an even share is already written.
    written = np.minimum(ages[:, -1].clip(1) / origin_months, 1)
    return np.maximum(factors, np.minimum(factors / written, 1))
