"""Tables of development."""

from capecod.results.tables.declare import AGE, BASIS, Column, by_segment, number, text

DECLARED = (
    by_segment(
        "patterns",
        "The share of an origin's ultimate that has emerged by each age.",
        "basis age",
        BASIS,
        AGE,
        number("own", "By the segment's own curve; NULL if it has none"),
        number("benchmark", "By the benchmark of its line or cohort"),
        number("selected", "By the pattern that the reserve uses"),
        number("credibility", "The weight of the segment's own data in `selected`"),
    ),
    by_segment(
        "cohorts",
        "The cohort whose benchmark each segment takes, where a line has cohorts.",
        "basis",
        BASIS,
        text("cohort", "Its name; NULL for a segment that takes the line's benchmark"),
        number("shape", "The shape of that benchmark"),
        number("scale", "Its scale, in months"),
    ),
    by_segment(
        "curve_comparison",
        "How well each curve predicts diagonals that it was not fitted to, where that is asked.",
        "basis curve criterion",
        BASIS,
        text("curve", "The curve"),
        text("criterion", "`likelihood` or `least_squares`"),
        number("error", "Root mean squared error of a movement; NULL if a fit failed"),
        Column("movements", "INTEGER", "How many movements were predicted"),
        Column("chosen", "BOOLEAN", "Whether it is the segment's own curve"),
    ),
    by_segment(
        "standard_errors",
        "A method's reserve and its standard errors, by origin and in total.",
        "basis method origin",
        BASIS,
        text("method", "The method, as in `estimates`"),
        Column("origin", "DATE", "The first day of the accident period; NULL on the total"),
        number("reserve", "Ultimate less the latest balance on this basis, within any loss cap"),
        number("process_standard_error", "From the randomness of losses still to come"),
        number("parameter_standard_error", "From the uncertainty in the fit"),
        number("standard_error", "From both"),
    ),
)
