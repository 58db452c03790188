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

HORIZON = text("horizon", "`ultimate`, `last_age` of the triangle, or the next `one_year`")
TO_COME = text("basis", "`paid`, or `reported` where no payments are given")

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
        number("paid_weight", "The weight of the paid estimate. The reported one takes the rest"),
    ),
    by_segment(
        "projections",
        "Expected cumulative losses, from the latest actual balance to the selected ultimate.",
        "origin age",
        ORIGIN,
        AGE,
        number("paid", "Expected paid to date"),
        number("reported", "Expected reported to date"),
    ),
    by_segment(
        "ranges",
        "The predictive distribution of what is still to come, by segment, line and book.",
        "horizon percentile",
        HORIZON,
        TO_COME,
        number("percentile", "1 to 99, and 99.5"),
        number("amount", "The amount that is not exceeded with that probability"),
    ),
    by_segment(
        "uncertainty",
        "The standard errors behind each segment's ranges.",
        "horizon",
        HORIZON,
        TO_COME,
        number("selected", "The amount under the selection, which is the median"),
        number("process_standard_error", "From the randomness of losses still to come"),
        number("parameter_standard_error", "From the uncertainty in the factors and the tail"),
        number("model_standard_error", "From the bases' disagreement, and what the model omits"),
        number("standard_error", "From all three"),
        number("shared_standard_error", "The part of it that moves with the rest of the line"),
    ),
)
