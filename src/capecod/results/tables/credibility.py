"""Tables of next period's indication."""

from capecod.results.tables.declare import (
    by_segment,
    number,
    text,
)

DECLARED = (
    by_segment(
        "indications",
        "The loss ratio indicated for the period after the segment's last origin.",
        "method",
        text("method", "The credibility method"),
        text("basis", "The basis of the loss ratios behind it"),
        number("loss_ratio", "The indicated loss ratio"),
        number("credibility", "The credibility of the latest origin"),
    ),
)
