"""Tables for the review of a close."""

from capecod.results.tables.declare import ORIGIN, Column, by_segment, number, text

DECLARED = (
    by_segment(
        "judgements",
        "The entries of the [judgement file](judgement.md) that each segment was computed with.",
        "entry",
        Column("entry", "INTEGER", "Counts the segment's entries"),
        text(
            "kind",
            "`exclude`, `factor`, `tail`, `a_priori`, `weights`, `ultimate`, `event` or `cession`",
        ),
        Column("line_wide", "BOOLEAN", "Whether it was written for every segment of the line"),
        text("basis", "`paid`, `reported`, or NULL for both"),
        Column("origin", "DATE", "The origin that it names"),
        Column("age", "INTEGER", "The age that the link ratio, factor or tail starts from"),
        Column("valuation", "DATE", "The diagonal that it excludes"),
        Column("min_age", "INTEGER", "The youngest origin that it covers"),
        Column("max_age", "INTEGER", "The oldest origin that it covers"),
        number("value", "The factor, tail, loss ratio, ultimate or cession ratio"),
        text("methods", "JSON: the weight of each method"),
        number("paid_weight", "The weight of the paid estimate"),
        number("paid", "What has been paid of an event"),
        number("reported", "What has been reported of it"),
        text("author", "Who made it"),
        text("reason", "Why"),
    ),
    by_segment(
        "movements",
        "What has [changed since the prior close](review.md#movements). Empty without one.",
        "origin",
        ORIGIN,
        text("status", "`continuing`, `new`, `vanished`, or `mended` if it had failed"),
        number("prior_ultimate", "The prior close's selected ultimate; 0 if it had none"),
        number("new_exposure", "The change that comes from exposure earned, added or removed"),
        number("experience", "From actual less expected losses, apart from any prior judgement"),
        number("re_estimation", "From the methods' new view of what is still to come"),
        number("judgement", "From the change in `ultimate - indicated_ultimate`"),
        number(
            "ultimate", "The sum of those five and `exchange`, and this close's selected ultimate"
        ),
        number("expected_paid", "What the prior close expected to be paid since; NULL if new"),
        number("actual_paid", "The paid balance less the prior close's"),
        number("restated_paid", "The part of `actual_paid` that restates the prior balance"),
        number("expected_reported", "As `expected_paid`"),
        number("actual_reported", "As `actual_paid`"),
        number("restated_reported", "As `restated_paid`"),
        number("exchange", "From restating the prior ultimate at today's exchange rates"),
    ),
    by_segment(
        "review",
        "Each [reason to look](review.md#what-needs-a-look) at a segment, a line or the book.",
        "code",
        text("code", "A fixed name for the reason, or the `code` of a warning in `findings`"),
        Column("origin", "DATE", "The origin with the most at stake, if the reason has one"),
        number("amount", "The amount at stake"),
        text("message", "The reason in words, and what to do"),
    ),
)
