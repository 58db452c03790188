"""Tables of development."""

from capecod.results.tables.declare import (
    AGE,
    BASIS,
    by_segment,
    number,
)

DECLARED = (
    by_segment(
        "patterns",
        "The share of an origin's ultimate that has emerged by each age.",
        "basis age",
        BASIS,
        AGE,
        number("own", "By the segment's own curve; NULL if it has none"),
        number("benchmark", "By the line's benchmark"),
        number("selected", "By the pattern that the reserve uses"),
        number("credibility", "The weight of the segment's own data in `selected`"),
    ),
)
