"""Tables net of reinsurance. They are empty unless the losses have a ceded part."""

from dataclasses import replace

from capecod.results.tables import reserves
from capecod.results.tables.declare import ORIGIN, by_segment, number

AMOUNTS = ("premium", "paid", "reported", "ultimate", "ibnr", "unpaid")
GROSS = {table.name: table for table in reserves.DECLARED}

DECLARED = (
    by_segment(
        "net_reserves",
        "Each origin's `reserves`, [ceded and net](methods/reinsurance.md).",
        "origin",
        ORIGIN,
        number("cession_ratio", "The ceded share of what is still to emerge"),
        *(number(f"ceded_{name}", f"The ceded part of `{name}`") for name in AMOUNTS),
        *(number(f"net_{name}", f"`{name} - ceded_{name}`") for name in AMOUNTS),
        number("net_indicated_ultimate", "What `net_ultimate` would be without judgement"),
        number("net_unearned", "The net part of `unearned`"),
    ),
    by_segment(
        "net_movements",
        "As `movements`, of the net ultimate.",
        "origin",
        ORIGIN,
        number("prior_ultimate", "The prior close's net ultimate"),
        number("new_exposure", "From exposure earned, added or removed"),
        number("experience", "From actual less expected net losses"),
        number("re_estimation", "From the new view of what is to come, and of its cession"),
        number("judgement", "From the change in `net_ultimate - net_indicated_ultimate`"),
        number("exchange", "From exchange rates"),
        number("inflation", "From the change in the assumed future inflation"),
        number("ultimate", "The sum of those seven, and this close's net ultimate"),
    ),
    *(
        replace(GROSS[name], name=f"net_{name}", meaning=f"As `{name}`, net of reinsurance.")
        for name in ("cash_flows", "provisions", "ranges")
    ),
)
