"""Tables of the regression state-space model."""

from capecod.results.tables.declare import BASIS, ORIGIN, by_segment, number, text

DECLARED = (
    by_segment(
        "rssm_changes",
        "What moved the loss ratio, when, and at which level, where `[rssm]` is on.",
        "basis level origin",
        BASIS,
        ORIGIN,
        text("level", "`book`, `line` or `segment`: whose loss ratio moved"),
        number("change", "Its relative change from the origin before: 0.05 is 5% higher"),
        number("change_to_date", "The same with all that momentum adds by the latest origin"),
    ),
)
