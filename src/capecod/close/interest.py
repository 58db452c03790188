"""How discount factors have moved since the prior close, by time passing and by the rates."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import pyarrow as pa

from capecod.arrays import Floats, Ints
from capecod.book import Key
from capecod.config.model import Config
from capecod.config.settings import Discount
from capecod.config.sources import MONTHS

CURVES = pa.schema([("line", pa.string()), ("segment", pa.string()), ("curve", pa.int64())])
INTEREST = pa.schema(
    [
        ("curve", pa.int64()),
        ("valuation", pa.date32()),
        ("accretion", pa.float64()),
        *((name, pa.float64()) for name in ("prior_factor", "factor", "prior_force", "force")),
    ]
)


def interest_tables(
    keys: Iterable[Key], before: Config, now: Config, then: date, today: date, last: date
) -> dict[str, pa.Table]:
    """`curves` numbers the pair of curves of each segment that has one, and `interest` is by pair.

    For a period that ends on each `valuation` up to `last`, `accretion` is the growth in the prior
    close's present value, or NULL if the period has passed. The rest are today's discount
    factor for even payments, and the force of interest, on the prior close's curve and on today's.
    """
    numbers: dict[tuple[Discount, Discount], int] = {}
    curves = []
    for key in keys:
        pair = before.settings_for(key).discount, now.settings_for(key).discount
        if any(each.rate is not None for each in pair):
            curves.append(key._asdict() | {"curve": numbers.setdefault(pair, len(numbers))})
    start, end, stop = (np.datetime64(day, "M") for day in (then, today, last))
    valued = np.arange(start + 1, stop + 1)
    since_then, since_today = ((valued - day).astype(np.int64) for day in (start, end))
    step_then, step = (MONTHS[each.calendar.development] for each in (before, now))
    parts = [INTEREST.empty_table()]
    for (old, new), number in numbers.items():
        accretion = _factors(old, since_today, step_then) / _factors(old, since_then, step_then) - 1
        columns = [
            np.full(len(valued), number),
            (valued + 1).astype("datetime64[D]") - 1,
            pa.array(accretion, mask=since_today <= 0),
            *(_factors(each, since_today, step) for each in (old, new)),
            *(
                np.log1p(np.interp((since_today - step / 2) / 12, *each.curve))
                for each in (old, new)
            ),
        ]
        parts.append(pa.table(columns, schema=INTEREST))
    return {"curves": pa.Table.from_pylist(curves, CURVES), "interest": pa.concat_tables(parts)}


def _factors(discount: Discount, ends: Ints, months: int) -> Floats:
    """The average over the periods of so many months that end so many months ahead."""
    return discount.factors(np.maximum(ends[:, None] - np.arange(months) - 0.5, 0) / 12).mean(
        axis=1
    )
