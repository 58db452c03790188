"""The sheets for finance. A run has each only if it has rows for it."""

from collections.abc import Iterator

from capecod.export.sheets import Exhibit
from capecod.export.tables import Table, read_table, with_total, without_unused
from capecod.sql import Connection

DISCOUNTING = (
    "opening_discounted",
    "unwinding",
    "rate_change",
    "new_discount",
    "closing_discounted",
)
MOVEMENTS = ("prior_ultimate", "new_exposure", "experience", "re_estimation", "judgement")


def net_exhibits(db: Connection, run_id: str) -> Iterator[Exhibit]:
    def read(name: str, across: str = "{}") -> Table:
        return read_table(db, f"finance/{name}", across, run_id=run_id)

    yield Exhibit(
        "Net reserves",
        "Ceded and net reserves by segment and origin",
        *read("net_reserves"),
        keys=3,
        note="The cession ratio applies to what is still to emerge. Gross less ceded is net.",
    )
    yield Exhibit(
        "Net movements",
        "The change in net ultimate since the prior close",
        *with_total(read("net_movements")),
        keys=1,
        filtered=False,
    )
    yield Exhibit(
        "Net provisions",
        "Net unpaid losses with discount and risk adjustment, and their percentiles",
        *read("net_provisions", "{:g}%"),
        keys=3,
        note="The range is the gross one, scaled to what is retained. That is exact only for a "
        "quota share. Filter on Level to sum.",
    )
    yield Exhibit(
        "Net cash flows",
        "Expected net payments in the period up to each valuation",
        *read("net_cash_flows"),
        keys=3,
    )


def finance_exhibits(db: Connection, run_id: str) -> Iterator[Exhibit]:
    def read(name: str, **more: object) -> Table:
        return read_table(db, f"finance/{name}", "{}", run_id=run_id, **more)

    for is_net, side in enumerate(("", "Net ")):
        yield Exhibit(
            f"{side}roll-forward".capitalize(),
            f"From the prior close's {side.lower()}unpaid losses to this one's",
            *with_total(without_unused(read("roll_forward", is_net=bool(is_net)), *DISCOUNTING)),
            keys=1,
            note="Payments are subtracted, and the other parts are added. The current period has "
            "the origins that had not ended at the prior close.",
            filtered=False,
        )
        yield Exhibit(
            f"{side}claims development".capitalize(),
            f"Each origin's {side.lower()}ultimate at each close",
            *read("claims_development", is_net=bool(is_net)),
            keys=2,
        )
    yield Exhibit(
        "Currencies",
        "Reserves by original currency",
        *read("currencies"),
        keys=2,
        note="Only the original amounts are in that currency.",
    )
    yield Exhibit(
        "Groups",
        "Totals, movements, provisions and ranges by group",
        *without_unused(read("groups"), *MOVEMENTS, "discounted_unpaid"),
        keys=2,
        note="Each grouping adds up to the book, but for risk adjustments and percentiles. Filter "
        "on Grouping to sum.",
    )
    yield Exhibit(
        "Expenses",
        "The provision for claims handling expenses",
        *without_unused(read("expenses"), "paid_expenses", "paid", "reported"),
        keys=2,
        note="The ratio applies to all of IBNR and half of case reserves. The history behind it is "
        "the line's or the book's, so do not sum that.",
    )
