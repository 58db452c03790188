"""Tables of the data, as they stood on the as-of date."""

from capecod.results.tables.declare import (
    AGE,
    ORIGIN,
    PREMIUM,
    Column,
    by_segment,
    number,
    text,
)

DECLARED = (
    by_segment(
        "triangles",
        "Cumulative losses in every cell that is due. NULL is unknown and 0 is zero.",
        "origin age",
        ORIGIN,
        AGE,
        Column("valuation", "DATE", "The day on which the origin reaches this age"),
        number("paid", "Paid to date"),
        number("reported", "Paid to date plus case reserves"),
        number("paid_excess", "The part of `paid` above the large-loss cap, if there is one"),
        number("reported_excess", "The same part of `reported`"),
        number("claim_count", "Claims reported to date"),
    ),
    by_segment(
        "premiums",
        "Earned premium of every origin.",
        "origin",
        ORIGIN,
        PREMIUM,
        number("on_level_factor", "Premium at current rates over `premium`; NULL if not given"),
    ),
    by_segment(
        "accident_months",
        "Losses and premium by month, for origins whose source dates fall in more than one.",
        "month",
        Column("month", "DATE", "The first day of the month of the rows' `origin` date"),
        number("paid", "Paid by the as-of date"),
        number("reported", "Reported by the as-of date"),
        number("premium", "Premium earned"),
    ),
    by_segment(
        "predictors",
        "The predictive variables given for each origin.",
        "origin predictor",
        ORIGIN,
        text("predictor", "Its column in the source"),
        number("value", "Its value"),
    ),
    by_segment(
        "reconciliation",
        "What became of the source rows. Those used tie to `triangles` and `premiums`.",
        "amount treatment",
        text("amount", "`paid`, `reported` or `premium`"),
        text("treatment", "`used`, or why the rows were [left out](inputs.md#reconciliation)"),
        Column("source_rows", "BIGINT", "How many rows"),
        number("source_total", "Their sum"),
        number("triangle_total", "For rows used, the same sum taken from the results"),
    ),
)
