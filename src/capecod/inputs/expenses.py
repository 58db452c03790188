"""Each segment's ratio of claims handling expenses: as given, or from paid-to-paid history."""

from collections.abc import Collection
from typing import Any

import pyarrow as pa

from capecod.book import Key
from capecod.config.model import Config
from capecod.config.settings import Expenses
from capecod.errors import InputError
from capecod.inputs.reading.table import Staged
from capecod.results.assemble import conform
from capecod.sql import Connection, literal

# Over the months after `start`, through `stop`.
MOVED = {
    "incremental": """
        select sum(exact(paid)), sum(exact(reported)) from loss_rows
        where line in ({lines}) and month_of(valuation) > {start} and month_of(valuation) <= {stop}
    """,
    "cumulative": """
        with parts as (
            select edge, arg_max(paid, valuation) as paid, arg_max(reported, valuation) as reported,
                max(valuation_month) as month
            from balances, (values ({start}), ({stop})) as edges (edge)
            where line in ({lines}) and treatment in ('used', 'between_valuations')
                and valuation_month <= edge
            group by edge, line, segment, origin, claim, currency
        )
        select sum(if(edge = {stop}, 1, -1) * columns('paid|reported')) from parts
        having count(distinct edge) filter (month = edge) = 2
    """,
}

EVERY_SEGMENT = """
    select bool_and(paid > 0), bool_and(reported > 0) from (
        select count(paid) as paid, count(reported) as reported from cells
        where line in ({lines}) group by line, segment
    )
"""


def expense_ratios(
    db: Connection, staged: Staged | None, config: Config, keys: Collection[Key]
) -> pa.Table:
    settings = {key: config.settings_for(key).expenses for key in sorted(keys)}
    lines, history = {key.line for key in keys}, {}
    if staged:
        staged.run(db, "create table expenses as from expense_rows where date <= as_of()")
        named = {line for (line,) in db.sql("select distinct line from expenses").fetchall()}
        for line in sorted(named - lines - {None}):
            raise InputError(
                f"{staged.name} has the line '{line}', and the losses do not. Correct it."
            )
        for line in {key.line for key in keys if settings[key].ratio is None}:
            if line in named or None in named:
                whose, covered = (line, {line}) if line in named else (None, lines - named)
                own = config.settings_for(Key(line)).expenses
                history[line] = _paid_to_paid(
                    db, staged, whose, covered, own, config.losses.amounts
                )
    found = {
        key: history.get(key.line) if own.ratio is None else {"ratio": own.ratio}
        for key, own in settings.items()
    }
    rows = [
        dict.fromkeys(("paid_expenses", "paid", "reported"))
        | key._asdict()
        | {"method": settings[key].method}
        | row
        for key, row in found.items()
        if row
    ]
    for line in (
        sorted({key.line for key, row in found.items() if not row}) if rows or staged else ()
    ):
        message = (
            "It has no expense ratio or history, so no claims handling provision. Set "
            "expenses.ratio, even to 0."
        )
        db.execute(
            "insert into findings values (?, null, 'warning', 'expenses_missing', ?)",
            [line, message],
        )
    return conform("expense_ratios", [pa.Table.from_pylist(rows)] if rows else [], "")


def _paid_to_paid(
    db: Connection, staged: Staged, line: str | None, lines: set[str], settings: Expenses, kind: str
) -> dict[str, Any]:
    """A row's date ends its period. The first period is as long as the second, or else a year."""
    months = db.execute(
        "select month_of(date), sum(exact(expenses)), sum(exact(paid)), sum(exact(reported)) "
        "from expenses where line is not distinct from ? group by 1 "
        "order by 1",
        [line],
    ).fetchall()
    ends, whose = [month for month, *_ in months], f"line {line}" if line else "the book"
    starts = [ends[0] - (ends[1] - ends[0] if ends[1:] else 12), *ends[:-1]]
    first = next(at for at, end in enumerate(ends) if end > ends[-1] - 12 * settings.years)
    lengths = [end - start for start, end in zip(starts, ends, strict=True)][first:]
    if any(each[1] is None for each in months[first:]) or max(lengths) > min([12, *lengths[:-1]]):
        raise InputError(
            f"{staged.name} lacks a period's expenses for {whose}, or its dates are not evenly "
            "spaced. Give every month, quarter or year a row, even if it is zero."
        )
    expenses, *given = (
        None if None in each else sum(each) for each in list(zip(*months[first:], strict=True))[1:]
    )
    query = MOVED[kind].format(
        lines=", ".join(map(literal, lines)), start=starts[first], stop=ends[-1]
    )
    [moved] = db.sql(query).fetchall() or [(None, None)]
    [has_all] = db.sql(EVERY_SEGMENT.format(lines=", ".join(map(literal, lines)))).fetchall()
    moved = tuple(
        amount if is_whole else None for amount, is_whole in zip(moved, has_all, strict=True)
    )
    paid, reported = (own if each is None else each for each, own in zip(given, moved, strict=True))
    losses = {"paid": paid} | ({"reported": reported} if settings.method == "kittel" else {})
    for basis, amount in losses.items():
        if not (amount or 0) > 0:
            raise InputError(
                f"The losses do not show all that was {basis} for {whose} over the periods of "
                f"{staged.name}. Give it a column '{basis}' with each period's, or set "
                "expenses.ratio."
            )
    ratio = float((expenses or 0) * len(losses) / sum(losses.values()))
    if not 0 <= ratio < 1:
        raise InputError(
            f"{staged.name}: the expenses of {whose} are {ratio:.3g} times its losses. Check "
            "their unit and sign."
        )
    return {"ratio": ratio, "paid_expenses": float(expenses or 0)} | {
        name: float(each) for name, each in losses.items()
    }
