"""Tables of ultimates and reserves."""

from capecod.results.tables.declare import (
    AGE,
    BASIS,
    ORIGIN,
    PREMIUM,
    by_segment,
    number,
    text,
)

DECLARED = (
    by_segment(
        "estimates",
        "The ultimate by each method. A method that has no answer has no row.",
        "origin basis method",
        ORIGIN,
        BASIS,
        text("method", "The method"),
        number("ultimate", "Ultimate loss"),
        number("excess", "The part of it above the large-loss cap, if there is one"),
    ),
    by_segment(
        "reserves",
        "The selected ultimate and the reserve of each origin.",
        "origin",
        ORIGIN,
        PREMIUM,
        number("paid", "The latest known paid balance"),
        number("reported", "The latest known reported balance"),
        number("ultimate", "The selected ultimate loss"),
        number("ibnr", "`ultimate - reported`"),
        number("unpaid", "`ultimate - paid`"),
        number("excess", "The part of `ultimate` above the large-loss cap, if there is one"),
    ),
    by_segment(
        "projections",
        "Expected cumulative payments, from the latest actual balance to the selected ultimate.",
        "origin age",
        ORIGIN,
        AGE,
        number("paid", "Expected paid to date"),
    ),
)
