"""The tables that a backtest writes."""

from capecod.results.tables.declare import BASIS, Column, Table, number, text

AS_OF = Column("as_of", "DATE", "The date of the close")
LINE = text("line", "The line of business")
POOLED_LINE = text("line", "The line of business; NULL for the whole book")
SEGMENT = text("segment", "The segment")
HORIZON = text("horizon", "`one_year` or `last_age`")
METHOD = text("method", "The method, or `selection`")
COUNT = Column("segments", "INTEGER", "How many, counted once for each as-of date")
HELD = (
    number("below", "The share of outcomes below the 5th percentile"),
    number("coverage", "The share from the 5th to the 95th, ideally 0.9"),
    number("above", "The share above the 95th"),
    number("ks", "The Kolmogorov-Smirnov distance of their percentiles from uniform"),
    number("above_99_5", "The share above the 99.5th, ideally 0.005"),
    number("mean_bias", "The sum of `mean - movement` over that of `abs(movement)`"),
    number("crps", "The sum of `crps` over the same. Smaller is better"),
)
PLACED = (
    number("percentile", "The outcome's percentile, from 0 to 100; NULL if it has none"),
    number("movement", "What followed, over all the origins that the range is for"),
    number("mean", "The mean that the close gave for it"),
    number("crps", "The range's continuous ranked probability score, as an amount"),
)

DECLARED = (
    Table(
        "scores",
        "The league table, over all as-of dates.",
        ("line", "horizon", "basis", "method"),
        (
            POOLED_LINE,
            HORIZON,
            BASIS,
            METHOD,
            COUNT,
            number("answered", "The share of them for which the method has its own prediction"),
            number("mape", "The mean of `abs(predicted / actual - 1)`"),
            number("median_ape", "Its median, which a few wild predictions do not move"),
            number(
                "error", "The sum of `abs(predicted - actual)` over that of `abs(actual - latest)`"
            ),
            number("bias", "The sum of `predicted - actual` over the same. Positive is too high"),
        ),
    ),
    Table(
        "coverage",
        "How well the ranges held, over all as-of dates.",
        ("line", "horizon"),
        (
            POOLED_LINE,
            HORIZON,
            COUNT,
            *HELD,
        ),
    ),
    Table(
        "outcomes",
        "Each prediction beside what followed, summed over the origins that can be compared.",
        ("as_of", "line", "segment", "horizon", "basis", "method"),
        (
            AS_OF,
            LINE,
            SEGMENT,
            HORIZON,
            BASIS,
            METHOD,
            number("latest", "Losses on the as-of date"),
            number("predicted", "Losses that the method expected at the horizon"),
            number("actual", "Losses at the horizon"),
        ),
    ),
    Table(
        "segments",
        "Whether each segment is in the league table, and where its outcome fell in its range.",
        ("as_of", "line", "segment", "horizon", "basis"),
        (
            AS_OF,
            LINE,
            SEGMENT,
            HORIZON,
            BASIS,
            text("status", "`scored`, `failed`, `not_matured` or `no_losses`"),
            text("reason", "Why it failed"),
            Column("origins", "INTEGER", "How many origins it had on the as-of date"),
            Column("compared_origins", "INTEGER", "How many of them are in `outcomes`"),
            *PLACED,
        ),
    ),
    Table(
        "totals",
        "Where the outcome of each line, and of the book, fell in its range.",
        ("as_of", "line", "horizon"),
        (AS_OF, POOLED_LINE, HORIZON, BASIS, *PLACED),
    ),
    Table(
        "total_coverage",
        "How well the ranges of line totals held, over all as-of dates.",
        ("line", "horizon"),
        (
            text("line", "The line of business; NULL for the totals of all lines, pooled"),
            HORIZON,
            Column("totals", "INTEGER", "How many, counted once for each line and as-of date"),
            *HELD,
        ),
    ),
)
